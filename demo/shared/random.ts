/** A seeded xorshift generator, uniform in [−1, 1). Its values have 24 bits, so f32 holds them exactly. */
export function randomSource(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    // The product hides the generator's linearity over GF(2).
    return (Math.imul(state, 0x2545f491) >> 8) / 2 ** 23;
  };
}
