/** Seeded values, uniform in [−1, 1). They have 24 bits, so f32 and f64 hold the very same numbers. */
export function randomValues(length: number, seed: number): Float64Array<ArrayBuffer> {
  const values = new Float64Array(length);
  let counter = scramble(seed);
  for (let i = 0; i < length; i++) {
    counter = (counter + 0x9e3779b9) | 0;
    values[i] = (scramble(counter) >> 8) / 2 ** 23;
  }
  return values;
}

/** The 32-bit finalizer of MurmurHash3. */
function scramble(x: number): number {
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}
