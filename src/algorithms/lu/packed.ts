/** LU factors in one matrix, U with L below its diagonal, on their way between the host and a back end. */
import { type Kernels, isDevice } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { block, forEachPiece } from '../../backends/view.js';
import { findNonFinite } from '../../matrix/dense.js';
import { type Dense, partsOf, zeros } from '../../matrix/dtype.js';
import type { RowSource } from '../blas/matrix-vector.js';
import { beginProductCheck, readSummary } from '../device/checks.js';
import { LOWER_PART, UPPER_PART } from '../device/operand.js';
import { type Result, assemble } from '../device/results.js';
import type { ScaledMatrix } from '../scaling/equilibrate.js';
import {
  type Scaling,
  negated,
  permuted,
  plainRows,
  rescale,
  scaledRows,
  uniformScaling,
} from '../scaling/scaling.js';
import { type LuFactors, UNIT_LOWER_PART, packedFactors } from './factors.js';
import type { Permutation } from './pivoting.js';
import type { ShownFactors } from './state.js';

export type Part = 'L' | 'U' | 'L\\U';

function undoing({ rows, cols }: Scaling): Scaling {
  return { rows: negated(rows), cols: negated(cols) };
}

/**
 * The rows of a part, with its zeros and ones. `scaling`, by the rows of P·A, takes the factors of P·A to
 * those of R·P·A·C, which are R·L·R⁻¹ and R·U·C.
 */
export function partOf(packed: Dense, part: Part, scaling: Scaling = uniformScaling(packed)): RowSource {
  const inner = Math.min(packed.rows, packed.cols);
  const [rows, cols] = [part === 'U' ? inner : packed.rows, part === 'L' ? inner : packed.cols];
  const writeL = scaledRows(packed, { rows: scaling.rows, cols: negated(scaling.rows.subarray(0, inner)) });
  const writeU = scaledRows(packed, scaling);
  const parts = partsOf(packed);
  return {
    rows,
    cols,
    dtype: packed.dtype,
    writeRow(i, target, start) {
      const diagonal = Math.min(i, cols);
      if (part === 'U') target.fill(0, start, start + diagonal * parts);
      else writeL(i, target, start, 0, diagonal);
      if (part !== 'L') writeU(i, target, start, diagonal, cols);
      else if (i < cols) target.fill(0, start + i * parts, start + cols * parts)[start + i * parts] = 1;
    },
  };
}

/** A scaling of A as one of P·A. */
export function inPivotOrder({ rows, cols }: Scaling, order: Int32Array): Scaling {
  return { rows: permuted(rows, order), cols };
}

/** A part of the factors of A itself. */
export async function readPart(
  k: Kernels,
  { matrix, factors }: ShownFactors<ScaledMatrix>,
  part: Part,
): Promise<Result> {
  const [LU, scaling] = [factors.views[0], undoing(inPivotOrder(matrix.scaling, factors.rowOrder))];
  if (isDevice(k)) {
    const inner = Math.min(LU.rows, LU.cols);
    const L = { matrix: LU, rows: scaling.rows, cols: scaling.cols.map((_, j) => -scaling.rows[j]) };
    const U = { matrix: LU, ...scaling, part: UPPER_PART };
    const layers = {
      L: [{ ...L, part: UNIT_LOWER_PART }],
      U: [U],
      'L\\U': [U, { ...L, part: { ...LOWER_PART, to: -1 } }],
    };
    const shape = { rows: part === 'U' ? inner : LU.rows, cols: part === 'L' ? inner : LU.cols };
    const result = await assemble(k, shape, layers[part], false);
    if (result) return result;
  }
  const [packed] = await k.read(LU);
  const { rows, cols, writeRow } = partOf(packed, part, scaling);
  const result = rows === packed.rows && cols === packed.cols ? packed : zeros(rows, cols, k.dtype);
  await forEachRow(k.pacer, result, (i) => writeRow(i, result.data, i * cols * partsOf(k)));
  return result;
}

/** Puts packed factors on the back end, scaled as `partOf` does it if a scaling is given. */
export async function uploadPacked(
  k: Kernels,
  packed: Dense,
  permutation: Permutation,
  scaling?: Scaling,
): Promise<LuFactors> {
  const LU = k.upload(
    packed.rows,
    packed.cols,
    scaling ? partOf(packed, 'L\\U', scaling).writeRow : plainRows(packed),
  );
  const [summary] = await readSummary(k, LU);
  return packedFactors(LU, summary, permutation);
}

/** L·U for a lower and an upper trapezoid. Skipping their zeros makes it as cheap as the factorization. */
export async function multiplyTrapezoids(k: Kernels, lower: RowSource, upper: RowSource): Promise<Dense> {
  const [L, U] = [lower, upper].map(({ rows, cols, writeRow }) => k.upload(rows, cols, writeRow));
  const product = k.allocate(L.rows, U.cols);
  forEachPiece(L.cols, k.blocking.triangularProduct, (j, depth) =>
    k.gemm(block(product, j, j), 'add', block(L, j, j, L.rows - j, depth), block(U, j, j, depth)),
  );
  const check = isDevice(k)
    ? beginProductCheck(k, 'product', { matrix: L }, { matrix: U })({ matrix: product })
    : undefined;
  k.release(L, U);
  const [result] = await k.read(product);
  if (findNonFinite(result.data) < 0) await check?.();
  k.release(product);
  return result;
}

/** Pᵀ·L·U. The scaled factors are multiplied, so that nothing overflows or is flushed on the way. */
export async function reconstruct(
  k: Kernels,
  { matrix, factors }: ShownFactors<ScaledMatrix>,
): Promise<Dense> {
  const [packed] = await k.read(factors.views[0]);
  const product = await multiplyTrapezoids(k, partOf(packed, 'L'), partOf(packed, 'U'));
  const order = factors.rowOrder;
  return rescale(k.pacer, product, undoing(inPivotOrder(matrix.scaling, order)), k.dtype, order);
}
