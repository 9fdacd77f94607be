/** The transfers of Cholesky's method. In host memory each is one pass over just the part that matters. */
import { type Kernels, isDevice } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { type View, transpose } from '../../backends/view.js';
import { partAt } from '../../matrix/dense.js';
import { type Dense, type FloatArray, isComplex, zeros } from '../../matrix/dtype.js';
import { powerOfTwo } from '../../matrix/exponent.js';
import { pacedAdjoint } from '../blas/symmetry.js';
import { readSummary } from '../device/checks.js';
import { LOWER_PART, keepTriangle } from '../device/operand.js';
import { type Result, assemble } from '../device/results.js';
import { type Scaling, negated, rescale, scaledRows, upload, uploadBalanced } from '../scaling/scaling.js';

/** What lies below the blocks on the diagonal is never read, and may be left unset. */
export function uploadUpper(k: Kernels, A: Dense, scaling: Scaling): View {
  if (isDevice(k)) return upload(k, A, scaling);
  if (!k.lend) return uploadBalanced(k, A, scaling);
  const writeRow = scaledRows(A, scaling);
  const side = Math.max(k.blocking.triangularProduct, k.blocking.triangularLeaf);
  return k.upload(A.rows, A.cols, (i, target, offset) => writeRow(i, target, offset, i - (i % side)));
}

/** Runs the queue first. */
export async function readDiagonal(k: Kernels, U: View): Promise<Float64Array> {
  const diagonal = new Float64Array(U.rows);
  if (k.lend) {
    await k.read();
    const { entries, stride } = k.lend(U);
    return diagonal.map((_, j) => entries[j * (stride + 1)]);
  }
  const [summary] = await readSummary(k, U);
  return diagonal.map((_, j) => partAt(summary, 0, j, 0));
}

/** Rows `top` to `top + 3` of L from those columns of U, as far as there are any. */
function writeFourRows(
  L: FloatArray,
  top: number,
  U: FloatArray,
  stride: number,
  factors: Float64Array,
): void {
  const n = factors.length;
  let done = 0;
  if (top + 4 <= n) {
    const [f0, f1, f2, f3] = factors.subarray(top, top + 4);
    for (let from = top, to = top * n; done < top; done++, from += stride, to++) {
      L[to] = U[from] * f0;
      L[to + n] = U[from + 1] * f1;
      L[to + 2 * n] = U[from + 2] * f2;
      L[to + 3 * n] = U[from + 3] * f3;
    }
  }
  for (let i = top; i < Math.min(n, top + 4); i++)
    for (let j = done; j <= i; j++) L[i * n + j] = U[j * stride + i] * factors[i];
}

/** L = D⁻¹·Uᴴ, where U is the factor of D·A·D and D has these exponents. */
export async function readLower(k: Kernels, U: View, exponents: Int32Array): Promise<Result> {
  const n = U.rows;
  const undone = { rows: negated(exponents), cols: new Int32Array(n) };
  const lend = k.lend?.bind(k, U);
  if (lend) {
    const L = zeros(n, n, k.dtype);
    const factors = new Float64Array(n).map((_, i) => powerOfTwo(undone.rows[i]));
    await forEachRow(k.pacer, L, (i) => {
      if (i % 4 !== 0) return;
      const { entries, stride } = lend();
      writeFourRows(L.data, i, entries, stride, factors);
    });
    return L;
  }
  const layer = {
    matrix: transpose(U),
    rows: undone.rows,
    part: { ...LOWER_PART, diagonal: 'real' },
  } as const;
  const assembled = isDevice(k) && (await assemble(k, U, [layer], false));
  if (assembled) return assembled;
  const L = keepTriangle(await pacedAdjoint(k.pacer, (await k.read(U))[0]), LOWER_PART);
  for (let i = 0; isComplex(L) && i < n; i++) L.data[2 * i * (n + 1) + 1] = 0;
  return rescale(k.pacer, L, undone, L.dtype);
}
