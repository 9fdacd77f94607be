/** From the vectors of a bidiagonal or tridiagonal matrix to those of the matrix that was reduced to it. */
import type { Kernels, RowWriter } from '../../../backends/kernels.js';
import type { View } from '../../../backends/view.js';
import { type Dense, type FloatArray, partsOf, zeros } from '../../../matrix/dtype.js';
import { type Reflectors, applyQ, productOf, viewsOf } from '../../qr/factor.js';

/** The unitary matrix H₀·H₁·…·diag(phases). */
export interface Basis {
  readonly rows: number;
  /** One reflector a column. Absent if no vectors are wanted. */
  readonly reflectors?: View;
  readonly phases: Float64Array;
}

/** The first `count` columns of Q·[[X, 0], [0, I]], where `writeRow` gives X's rows. Releases Q. */
export async function transform(
  k: Kernels,
  Q: Reflectors,
  writeRow: RowWriter,
  count: number,
): Promise<Dense> {
  const { rows, cols: n } = Q.V;
  const parts = partsOf(k);
  const C = k.upload(rows, count, (i, target, offset) => {
    if (i >= n || count > n) target.fill(0, offset, offset + count * parts);
    if (i < n) writeRow(i, target, offset);
    else if (i < count) target[offset + i * parts] = 1;
  });
  applyQ(k, Q, 'plain', C);
  k.release(...viewsOf([Q]));
  const [result] = await k.read(C);
  k.release(C);
  return result;
}

/** Writes `factor` times column j of X, with its rows in the given order, to every `step`th place of `target`. */
function writeColumn(
  { data, cols }: Dense,
  j: number,
  order: Int32Array,
  factor: number,
  target: FloatArray,
  offset: number,
  step: number,
): void {
  for (let i = 0; i < order.length; i++) target[offset + i * step] = factor * data[order[i] * cols + j] + 0;
}

/** The rows `chosen` of the real X, taken through the basis, as the first of `count` columns. Releases the basis. */
export async function transformBack(
  k: Kernels,
  { rows, reflectors, phases }: Basis,
  X: Dense | undefined,
  chosen: Int32Array,
  count = chosen.length,
): Promise<Dense> {
  if (!reflectors || !X) return zeros(rows, 0, k.dtype);
  const parts = partsOf(k);
  const writeRow: RowWriter = (i, target, offset) => {
    for (let part = 0; part < parts; part++)
      writeColumn(X, i, chosen, phases[i * parts + part], target, offset + part, parts);
  };
  return transform(k, productOf(k, reflectors), writeRow, count);
}
