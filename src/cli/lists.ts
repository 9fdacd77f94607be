/** The value of a flag that takes a list: one line of CSV. */
import type { ColumnKey } from '../io/columns.js';
import { quote } from '../io/line-reader.js';
import { ArgumentError } from '../matrix/errors.js';

/** Each item is matched with the comma before it. */
const ITEM = /,(?:\s*"((?:[^"]|"")*)"\s*(?=,|$)|([^,]*))/g;

export function parseList(flag: string, text: string): string[] {
  const items = [...`,${text}`.matchAll(ITEM)].map(([, quoted, bare]: Partial<string[]>) =>
    (quoted?.replaceAll('""', '"') ?? bare ?? '').trim(),
  );
  if (!items.includes('')) return items;
  throw new ArgumentError(`--${flag} takes a list such as a,b with no empty item, but is ${quote(text)}.`);
}

/** As it would be typed in a POSIX shell. */
export function formatList(items: readonly string[]): string {
  const text = items.map((item) => (/[,"]/.test(item) ? `"${item.replaceAll('"', '""')}"` : item)).join(',');
  return /^[\p{L}\d_.,/…-]+$/u.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

export function asColumnKey(item: string): ColumnKey {
  return /^\d+$/.test(item) ? { digits: item } : item;
}
