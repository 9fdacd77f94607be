import { ArgumentError, describeValue } from '../matrix/errors.js';
import type { Column } from './columns.js';
import { hex, isBytes } from './literals.js';

/** A row's key. An integer is a number, or a bigint beyond 2⁵³. Times, UUIDs and Postgres numerics are strings. */
export type Key = number | bigint | string | Uint8Array;

export function integerKey(digits: string): number | bigint {
  const value = Number(digits);
  return Number.isSafeInteger(value) ? value : BigInt(digits);
}

export function describeKey(key: Key): string {
  if (isBytes(key)) return `x'${hex(key)}'`;
  return typeof key === 'string' ? JSON.stringify(key) : String(key);
}

/** A checked copy of the caller's keys. */
export function copyKeys(keys: Iterable<Key>, column: Column): Key[] {
  if (typeof keys !== 'object' || typeof keys?.[Symbol.iterator] !== 'function') {
    throw new ArgumentError(`keys must be an array or another iterable, but is ${describeValue(keys)}.`);
  }
  return Array.from(keys, (key: unknown, i) => {
    if (isBytes(key)) return new Uint8Array(key);
    if (typeof key === 'string' || typeof key === 'bigint') return key;
    if (typeof key !== 'number' || Number.isNaN(key)) {
      throw new ArgumentError(
        `keys[${i}] is ${describeValue(key)}. A key is a number, a bigint, a string or a Uint8Array; give a time as the string that read() gives.`,
      );
    }
    if (column.type === 'integer' && Math.abs(key) > Number.MAX_SAFE_INTEGER) {
      throw new ArgumentError(`keys[${i}] is ${key}, which may have been rounded. Give it as a bigint.`);
    }
    return key;
  });
}

/** In a numeric column, 1, '01' and '1.0' are one key. The digits stay text, so that none is rounded away. */
function spelling(key: Key, { type }: Column): string {
  const text = String(key);
  if (typeof key !== 'string' || !['integer', 'float', 'decimal'].includes(type)) return text;
  const parts = /^([+-]?\d+)(?:\.(\d*[1-9])?0*)?$/.exec(text.trim());
  if (!parts) return text;
  const [, whole, fraction] = parts;
  if (!fraction) return String(BigInt(whole));
  return `${whole.startsWith('-') ? '-' : ''}${BigInt(whole.replace('-', ''))}.${fraction}`;
}

/** For each distinct key, the index at which it first occurs. */
export function firstOccurrences(keys: readonly Key[], column: Column): number[] {
  const seen = new Set<string>();
  return [...keys.keys()].filter((i) => {
    const key = keys[i];
    // Only a column with no type tells 1 from '1'.
    const isCoerced = column.type !== 'any' && column.type !== 'binary' && !isBytes(key);
    const identity = isCoerced ? spelling(key, column) : describeKey(key);
    return !seen.has(identity) && seen.add(identity);
  });
}
