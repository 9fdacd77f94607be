/** Makes plain numbers of a spreadsheet's $4.00 and 40%, where the visitor has asked for that. */
import type { AmountOptions } from './types.js';

/** A sign beside a figure. Its spaces stay, as they may be all that parts two cells. */
const CURRENCY = /(?<!\d)(?:\b[A-Z]{1,2})?\p{Sc}(?=\p{Zs}*[-−]?\.?\d)|\p{Sc}(?<=\d\p{Zs}?.)(?!\d)/gu;
const PERCENT = /(?<![\p{L}\d])(\d+)\p{Zs}?%(?!\d)/gu;
/** An exponent would turn the comma of 1,250% into a decimal mark. */
const GROUPED = /\d,\d{3}\p{Zs}?%$/u;

/** Nothing for a gzipped file. */
async function textOf(content: Blob): Promise<string | undefined> {
  const bytes = new Uint8Array(await content.arrayBuffer());
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) return undefined;
  try {
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8', {
      fatal: true,
    }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

export async function withoutSigns(
  content: Blob | string,
  { currency, percent }: AmountOptions,
): Promise<Blob | string> {
  if (!currency && !percent) return content;
  const text = typeof content === 'string' ? content : await textOf(content);
  if (text === undefined) return content;
  const plain = currency ? text.replace(CURRENCY, '') : text;
  if (!percent) return plain;
  return plain.replace(PERCENT, (whole, digits: string, at: number) => {
    if (percent === 'drop') return digits;
    return GROUPED.test(plain.slice(Math.max(0, at - 2), at + whole.length)) ? whole : `${digits}e-2`;
  });
}
