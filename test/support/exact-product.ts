/** The error of a product, entry by entry, against exact integer arithmetic. */
import type { Matrix } from 'webgpu-linalg';

const bits = new DataView(new ArrayBuffer(8));
const abs = (x: bigint): bigint => (x < 0n ? -x : x);

/** x·2¹⁰⁷⁴, which is whole. */
function toInteger(x: number): bigint {
  bits.setFloat64(0, Math.abs(x));
  const word = bits.getBigUint64(0);
  const [exponent, fraction] = [word >> 52n, word & (2n ** 52n - 1n)];
  const size = exponent === 0n ? fraction : (fraction + 2n ** 52n) << (exponent - 1n);
  return x < 0 ? -size : size;
}

/** The largest |C − A·B| / (u·|A|·|B|), after what underflow may cost each term. */
export function entrywiseError(A: Matrix, B: Matrix, C: Matrix): number {
  const [a, b, c] = [A, B, C].map(({ data }) => Array.from(data, toInteger));
  let worst = 0;
  for (let i = 0; i < A.rows; i++)
    for (let j = 0; j < B.cols; j++) {
      let [sum, size] = [0n, 0n];
      for (let k = 0; k < A.cols; k++) {
        const term = a[i * A.cols + k] * b[k * B.cols + j];
        [sum, size] = [sum + term, size + abs(term)];
      }
      const underflow = size === 0n ? 0n : BigInt(A.cols) << 1073n;
      const error = abs((c[i * B.cols + j] << 1074n) - sum) - underflow;
      if (error > 0n) worst = Math.max(worst, size === 0n ? Infinity : Number((error << 63n) / size) / 1024);
    }
  return worst;
}
