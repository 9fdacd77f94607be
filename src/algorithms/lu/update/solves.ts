/**
 * Solves with updated factors. Their pivots are each the better of only two, and their errors add up, so
 * substitution alone is not backward stable. A step or two of refinement in the same precision makes it so.
 */
import { type DeviceKernels, type Kernels, type Pacer, isDevice } from '../../../backends/kernels.js';
import { adjointOf } from '../../../backends/raw.js';
import { forEachRow } from '../../../backends/rows.js';
import { transpose } from '../../../backends/view.js';
import { moduli } from '../../../matrix/complex.js';
import { findNonFinite, maxAbs, sumAbs } from '../../../matrix/dense.js';
import { type Dense, partsOf, roundoffOf } from '../../../matrix/dtype.js';
import { columnSums, mapRows, rowsOf } from '../../blas/matrix-vector.js';
import { checkSolution } from '../../device/checks.js';
import { asDense } from '../../device/operand.js';
import { equilibrate } from '../../scaling/equilibrate.js';
import { columnExponents, negated, rescale, upload } from '../../scaling/scaling.js';
import { solveSystem } from '../../systems/checked-solve.js';
import { rightHandScaling, scalesAround, solveScaled, solveWith } from '../../systems/solve.js';
import { type System, isSingular, prepareSystem, stableFactors } from '../../systems/system.js';
import type { Ledger } from './ledger.js';

/** Limits on LAPACK's ratio ‖b − A·x‖ / (‖A‖·‖x‖·u): the first ends refinement at once, the second once it stalls. */
const GOOD_RATIO = 2;
const stagnantRatio = (order: number): number => 8 + Math.sqrt(order) / 2;

/** A new factorization, under the scaling that the updates have kept if no new one is better. */
export async function refreshed(k: Kernels, { matrix }: System): Promise<System> {
  const fresh = await prepareSystem(k, await equilibrate(k.pacer, matrix.original), true);
  if (!isSingular(fresh)) return fresh;
  k.release(...fresh.factors.views);
  return { matrix, factors: await stableFactors(k, matrix) };
}

/** log₂ of each column's 1-norm, once the rows are scaled by `rows`. */
async function logNorms(pacer: Pacer, M: Dense, rows: Int32Array): Promise<Float64Array> {
  const { top } = await columnExponents(pacer, M, rows);
  const sums = await columnSums(pacer, rowsOf(M, { rows, cols: negated(top) }));
  return sums.map((sum, j) => Math.log2(sum) + top[j]);
}

/** The function that gives LAPACK's ratio in the worst column, for the scaled matrix Ã or for A, whichever is worse. */
async function ratioMeter(
  pacer: Pacer,
  { matrix, rowNorms }: Ledger,
  transposed: boolean,
): Promise<(X: Dense, residual: Dense) => Promise<number>> {
  const { original, originalNorm, columnNorms, scaling } = matrix;
  const { before, after } = scalesAround(scaling, transposed);
  const none = new Int32Array(matrix.rows);
  const logNorm = transposed
    ? Math.log2(maxAbs(await mapRows(pacer, rowsOf(original), (row) => sumAbs(moduli(row, original)))))
    : Math.log2(originalNorm.value) + originalNorm.exponent;
  const units = [
    { ofResidual: none, ofX: none, ofMatrix: Math.log2(maxAbs(transposed ? rowNorms : columnNorms)) },
    { ofResidual: negated(before), ofX: after, ofMatrix: logNorm },
  ];
  return async (X, residual) => {
    if (findNonFinite(X.data) >= 0 || findNonFinite(residual.data) >= 0) return Infinity;
    let worst = 0;
    for (const { ofResidual, ofX, ofMatrix } of units) {
      const [errors, sizes] = [await logNorms(pacer, residual, ofResidual), await logNorms(pacer, X, ofX)];
      const ratios = errors.map((error, j) => (error === -Infinity ? 0 : 2 ** (error - sizes[j] - ofMatrix)));
      worst = Math.max(worst, maxAbs(ratios));
    }
    return worst / roundoffOf(X);
  };
}

/** A⁻¹·B or A⁻ᴴ·B in B's type. If refinement stalls, it comes from a new factorization, and has no `steps`. */
export async function solveUpdated(
  k: Kernels,
  system: System,
  ledger: Ledger,
  B: Dense,
  transposed: boolean,
): Promise<{ X: Dense; steps?: number }> {
  const [{ pacer }, { matrix, factors }] = [k, system];
  const { before, after } = scalesAround(matrix.scaling, transposed);
  const input = await rightHandScaling(pacer, B, before, k.dtype);
  const ratioOf = await ratioMeter(pacer, ledger, transposed);
  const A = matrix.load(k);
  const X = await solveScaled(k, factors, B, input, transposed);
  const width = X.cols * partsOf(X);

  const verify = async (device: DeviceKernels): Promise<void> => {
    const M = transposed ? adjointOf(matrix.mapped(device)) : matrix.mapped(device);
    await checkSolution(device, M, maxAbs(matrix.columnNorms), 1, upload(k, X), {
      matrix: upload(k, B, input),
    })();
  };

  for (let steps = 0, lastRatio = Infinity; ; steps++) {
    const [R, trial] = [upload(k, B, input), upload(k, X)];
    k.gemm(R, 'subtract', transposed ? transpose(A) : A, trial);
    const [residual] = await k.read(R);
    k.release(R, trial);
    const ratio = await ratioOf(X, residual);
    const isFalling = ratio < lastRatio / 2;
    if (ratio <= (isFalling ? GOOD_RATIO : stagnantRatio(X.rows))) {
      if (isDevice(k)) await verify(k);
      return { X: await rescale(pacer, X, { rows: after, cols: negated(input.cols) }, B.dtype), steps };
    }
    if (!isFalling) break;
    lastRatio = ratio;
    const { data } = await solveWith(k, factors, residual, transposed);
    await forEachRow(pacer, X, (i) => {
      for (let e = i * width; e < (i + 1) * width; e++) X.data[e] += data[e];
    });
  }
  k.release(A);
  const fresh = await refreshed(k, system);
  return { X: asDense(await solveSystem(k, fresh.matrix, fresh.factors, B, transposed)) };
}
