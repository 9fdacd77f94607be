/** Values written as text: for parameters that must be exact, and for logs. */
import type { DefaultQueryCompiler, QueryCompiler } from 'kysely';
import { arrayTypeOf } from '../matrix/dtype.js';

export function exactText(value: number | bigint | string | boolean): string {
  return Object.is(value, -0) ? '-0.0' : String(value);
}

/** Unlike `instanceof`, this knows a driver's bytes inside Jest, which has its own Uint8Array. */
export function isBytes(value: unknown): value is Uint8Array {
  return arrayTypeOf(value) === 'Uint8Array';
}

export function hex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function quote(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Values go in while the query is compiled, so a `?` or `$1` inside a name or a string is left alone. */
export function inlining(
  Compiler: new () => DefaultQueryCompiler,
  blob: (bytes: Uint8Array) => string,
): QueryCompiler {
  return new (class extends Compiler {
    protected override appendValue(value: unknown): void {
      this.append(isBytes(value) ? blob(value) : literal(value));
    }
  })();
}

function literal(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') {
    const text = exactText(value);
    if (typeof value === 'number' && !Number.isFinite(value)) return quote(text);
    // After a minus sign, another would start a comment.
    return text.startsWith('-') ? `(${text})` : text;
  }
  if (Object.prototype.toString.call(value) === '[object Date]')
    return quote(String((value as Date).toJSON()));
  return quote(JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? String(part) : part)));
}
