/** QR of a matrix whose columns are scaled to equal length. */
import type { Kernels } from '../../backends/kernels.js';
import type { View } from '../../backends/view.js';
import { moduli } from '../../matrix/complex.js';
import { euclideanNorm, indices, sizeAt, submatrix } from '../../matrix/dense.js';
import { type Dense, partsOf } from '../../matrix/dtype.js';
import { exponentOf } from '../../matrix/exponent.js';
import { triangularSolver } from '../systems/factors.js';
import { indexOfLargest } from '../condition/norm-estimate.js';
import { createPivoting, permutationOf } from '../lu/pivoting.js';
import { foldRows, probeVector, rowsOf } from '../blas/matrix-vector.js';
import { type Reflectors, decomposeQr } from './factor.js';
import { type Scaling, columnExponents, negated, sizesOf, upload } from '../scaling/scaling.js';
import { vectorSolver } from '../systems/solve.js';
import { UPPER } from '../blas/triangular.js';

/** Ã·P = Q·R, where Ã is `original` under `scaling`. */
export interface ScaledQr {
  readonly original: Dense;
  readonly scaling: Scaling;
  readonly stages: readonly Reflectors[];
  /** On the host. */
  readonly R: Dense;
  /** Column j of R belongs to column `order[j]` of Ã. */
  readonly order: Int32Array;
}

/** The scaling that gives every nonzero column a length from 1 to 2. */
export async function columnScaling(k: Kernels, original: Dense): Promise<Scaling> {
  const A = await sizesOf(k.pacer, original);
  const scaling = { rows: new Int32Array(A.rows), cols: negated((await columnExponents(k.pacer, A)).top) };
  const squares = await foldRows(k.pacer, rowsOf(A, scaling), (sums, row) => {
    for (let j = 0; j < row.length; j++) sums[j] += row[j] * row[j];
  });
  return {
    ...scaling,
    cols: scaling.cols.map((e, j) => (squares[j] > 0 ? e - exponentOf(Math.sqrt(squares[j])) : 0)),
  };
}

export interface ColumnPivoting {
  /** Pivots are chosen as if each column were divided by 2 to this power. */
  readonly handicaps?: Int32Array;
  /** The order in which to take the rows, if they differ so much in size that it matters. */
  readonly rowOrder?: Int32Array;
}

export async function scaledQr(
  k: Kernels,
  A: Dense,
  scaling: Scaling,
  pivots?: ColumnPivoting,
): Promise<ScaledQr> {
  const pivoting = pivots && createPivoting(k, A.cols, pivots.handicaps);
  const { stages, R } = decomposeQr(k, upload(k, A, scaling, pivots?.rowOrder), pivoting, !!pivots?.rowOrder);
  const [triangle, swaps] = await k.read(R, ...(pivoting ? [pivoting.swaps] : []));
  k.release(R, ...(pivoting ? [pivoting.weights, pivoting.swaps] : []));
  const order = pivoting ? permutationOf(swaps.data, R.rows).order : indices(A.cols);
  return { original: A, scaling, stages, R: triangle, order };
}

export function uploadLeadingTriangle(k: Kernels, { R }: ScaledQr, rank: number): View {
  return upload(k, submatrix(R, rank, rank));
}

/** The smallest singular value of the leading triangle, from above, and the column most to blame for it. */
export async function weakestDirection(
  k: Kernels,
  qr: ScaledQr,
  rank: number,
): Promise<{ value: number; column: number }> {
  for (let j = 0; j < rank; j++) if (sizeAt(qr.R, j, j) === 0) return { value: 0, column: qr.order[j] };
  if (rank === 0) return { value: Infinity, column: 0 };
  const triangle = uploadLeadingTriangle(k, qr, rank);
  const solve = vectorSolver(k, triangularSolver(triangle, UPPER));
  let z = probeVector(rank * partsOf(k));
  let norm = euclideanNorm(z);
  for (const transposed of [true, false, true, false]) {
    const [next] = await solve([z.map((value) => value / norm)], transposed);
    norm = euclideanNorm(next);
    if (!(norm < Infinity)) break;
    z = next;
  }
  k.release(triangle);
  return { value: norm < Infinity ? 1 / norm : 0, column: qr.order[indexOfLargest(moduli(z, k))] };
}
