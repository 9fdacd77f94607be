/** Exact scaling by powers of two. */

const float = new Float64Array(1);
const words = new Uint32Array(float.buffer);
const POWERS = /* @__PURE__ */ (() => {
  const powers = new Float64Array(2047);
  powers[1023] = 1;
  for (let e = 1; e <= 1023; e++) {
    powers[1023 + e] = powers[1022 + e] * 2;
    powers[1023 - e] = powers[1024 - e] / 2;
  }
  return powers;
})();

/** 2ᵉ for |e| ≤ 1023. */
export function powerOfTwo(e: number): number {
  return POWERS[e + 1023];
}

/** x·2ᵉ for any integer e. */
export function ldexp(x: number, e: number): number {
  for (; e > 1023; e -= 1023) if (!Number.isFinite((x *= POWERS[2046])) || x === 0) return x;
  for (; e < -1023; e += 900) if ((x *= POWERS[123]) === 0 || !Number.isFinite(x)) return x;
  return x * POWERS[e + 1023];
}

/** ⌊log₂|x|⌋ for finite x ≠ 0. */
export function exponentOf(x: number): number {
  float[0] = x;
  const biased = (words[1] >>> 20) & 0x7ff;
  return biased > 0 || x === 0 ? biased - 1023 : exponentOf(x * POWERS[1023 + 64]) - 64;
}
