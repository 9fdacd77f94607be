/** f64 answers from f32 factors, by iterative refinement with f64 residuals (LAPACK's dsgesv). */
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { transpose } from '../../backends/view.js';
import { identity, indices, maxAbs, sumAbs } from '../../matrix/dense.js';
import { type Dense, partsOf, roundoffOf, zeros } from '../../matrix/dtype.js';
import { columnSums, mapRows, rowsOf } from '../blas/matrix-vector.js';
import { negated, rescale, upload } from '../scaling/scaling.js';
import { rightHandScaling, scalesAround, solveWith } from './solve.js';
import type { System } from './system.js';

const MOST_STEPS = 30;
/** Where the residual stops falling, its own rounding has been reached: LAPACK's ratio must be below this. */
const STAGNATION_RATIO = 8;

export interface Refined {
  readonly X: Dense;
  readonly steps: number;
}

/** Solves with `low`, which holds the factors, and takes residuals with `high`. Returns nothing if it stalls. */
export async function solveRefined(
  low: Kernels,
  high: Kernels,
  { matrix, factors }: System,
  B: Dense,
  transposed: boolean,
): Promise<Refined | undefined> {
  const { pacer } = low;
  const { before, after } = scalesAround(matrix.scaling, transposed);
  const input = await rightHandScaling(pacer, B, before, high.dtype);
  const A = matrix.load(high);
  const norm = maxAbs(transposed ? await mapRows(pacer, matrix, sumAbs) : matrix.columnNorms);
  const X = zeros(B.rows, B.cols, high.dtype);
  let residual = await rescale(pacer, B, input, high.dtype, indices(B.rows));
  const width = X.cols * partsOf(X);
  let lastRatio = Infinity;

  for (let steps = 0; steps <= MOST_STEPS; steps++) {
    const correction = await solveWith(low, factors, residual, transposed);
    await forEachRow(pacer, X, (i) => {
      for (let e = i * width; e < (i + 1) * width; e++) X.data[e] += correction.data[e];
    });
    const [R, solution] = [upload(high, B, input), upload(high, X)];
    high.gemm(R, 'subtract', transposed ? transpose(A) : A, solution);
    [residual] = await high.read(R);
    high.release(R, solution);

    const sizes = await columnSums(pacer, rowsOf(X));
    const ratio = maxAbs(
      (await columnSums(pacer, rowsOf(residual))).map(
        (sum, j) => sum && sum / (norm * sizes[j] * roundoffOf(high)),
      ),
    );
    const hasStalled = !(ratio < lastRatio / 2);
    if (ratio <= 0.5 || (hasStalled && ratio <= STAGNATION_RATIO)) {
      return { X: await rescale(pacer, X, { rows: after, cols: negated(input.cols) }, high.dtype), steps };
    }
    if (hasStalled) break;
    lastRatio = ratio;
  }
  return undefined;
}

/** The inverse by rows, as the solution of Aᴴ·Xᴴ = I, which keeps X·A − I small. */
export async function invertRefined(
  low: Kernels,
  high: Kernels,
  system: System,
): Promise<Refined | undefined> {
  const n = system.matrix.rows;
  const refined = await solveRefined(low, high, system, identity(n, n, high), true);
  if (!refined) return undefined;
  const view = high.allocate(n, n);
  high.copy(view, transpose(upload(high, refined.X)));
  return { ...refined, X: (await high.read(view))[0] };
}
