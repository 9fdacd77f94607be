/**
 * A library's two builds as one ASCII text, which scripts/encode-wasm.ts writes. Base64 would cut across
 * the bytes and hide their repeats from gzip. Here a byte is always the same one or two characters, and
 * what the builds have in common stands once.
 */

/** A byte is a digit in this base. Before it may stand a mark, which adds the base once or twice. */
export const BASE = 86;
export const ZERO_DIGIT = 40;
export const ZERO_MARK = 36;
/** Added to every byte, so that 0xfd, which starts each SIMD instruction, needs no mark. */
export const ROTATION = 3;
/** Between the stretches, which come in threes: of both builds, of the plain one, of the relaxed one. */
export const SEPARATOR = ' ';

export function decodeWasm(text: string, isRelaxed: boolean): Uint8Array<ArrayBuffer> {
  const unwanted = isRelaxed ? 1 : 2;
  const digits = text
    .split(SEPARATOR)
    .filter((_, index) => index % 3 !== unwanted)
    .join('');
  const bytes = new Uint8Array(digits.length);
  let length = 0;
  for (let at = 0; at < digits.length; at++) {
    const marked = digits.charCodeAt(at) < ZERO_DIGIT ? digits.charCodeAt(at++) - ZERO_MARK : 0;
    bytes[length++] = marked * BASE + digits.charCodeAt(at) - ZERO_DIGIT - ROTATION;
  }
  return bytes.subarray(0, length);
}
