/** Writes the text that src/backends/cpu/wasm-text.ts describes. */
import { BASE, ROTATION, SEPARATOR, ZERO_DIGIT, ZERO_MARK } from '../src/backends/cpu/wasm-text.js';

/** After a difference, the builds are in step again where this many characters agree. */
const AGREEMENT = 8;

function digitsOf(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => {
    const value = (byte + ROTATION) % 256;
    const mark = value < BASE ? [] : [ZERO_MARK + Math.floor(value / BASE)];
    return String.fromCharCode(...mark, ZERO_DIGIT + (value % BASE));
  }).join('');
}

/** The fewest characters to drop from the front of two texts so that they agree, if only in being empty. */
function difference(a: string, b: string): [number, number] {
  for (let total = 0; ; total++) {
    for (let i = Math.max(0, total - b.length); i <= Math.min(total, a.length); i++) {
      const j = total - i;
      if (a[i] === b[j] && a.slice(i, i + AGREEMENT) === b.slice(j, j + AGREEMENT)) return [i, j];
    }
  }
}

export function encodeWasm(plain: Uint8Array, relaxed: Uint8Array): string {
  let [a, b] = [plain, relaxed].map(digitsOf);
  const stretches: string[] = [];
  while (a || b) {
    let common = 0;
    while (common < a.length && a[common] === b[common]) common++;
    const [i, j] = difference(a.slice(common), b.slice(common)).map((count) => common + count);
    stretches.push(a.slice(0, common), a.slice(common, i), b.slice(common, j));
    [a, b] = [a.slice(i), b.slice(j)];
  }
  return stretches.join(SEPARATOR);
}
