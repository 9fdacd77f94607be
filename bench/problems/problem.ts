import type { DType } from 'webgpu-linalg';
import { isComplex, isSingle } from '../contenders.js';
import { type Work, rowsOf } from '../operations.js';
import { times, transposed } from './arithmetic.js';
import { positiveDefinite, positiveDefiniteBand, withCondition, withKnownDeterminant } from './matrices.js';
import { randomValues } from './random.js';

export type FloatArray = Float32Array<ArrayBuffer> | Float64Array<ArrayBuffer>;

/** The input of a case. Matrices are row-major, and a complex A is interleaved. */
export interface Problem {
  m: number;
  n: number;
  /** m × n. Of a band, entry d of row i is A[i][i − d]. */
  A: FloatArray;
  /** The right factor of a product, or a right-hand side in each row for `luSolve`. Empty for the other operations. */
  B: FloatArray;
  /** m entries, the right-hand side of a solve. */
  b: FloatArray;
}

/** What each operation must produce. Matrices are row-major, and Q and U are thin. */
export interface Solutions {
  matmul: ArrayLike<number>;
  /** Row i of L·U is row `perm[i]` of A. */
  lu: { packed: ArrayLike<number>; perm: ArrayLike<number> };
  /** The x of A·x = b, once the middle column of A has been replaced so many times. */
  updateColumn: { x: ArrayLike<number>; updates: number };
  solve: ArrayLike<number>;
  /** The x for the last row of B. */
  luSolve: ArrayLike<number>;
  det: number;
  inverse: ArrayLike<number>;
  /** One inverse after another, as the matrices are in A. */
  inverseBatch: ArrayLike<number>;
  /** L, with its zeros. */
  cholesky: ArrayLike<number>;
  /** The x of A·x = b. */
  choleskyBanded: ArrayLike<number>;
  choleskyTridiagonal: ArrayLike<number>;
  qr: { Q: ArrayLike<number>; R: ArrayLike<number> };
  /** Column j of Q·R is column `perm[j]` of A. */
  qrPivoted: { R: ArrayLike<number>; perm: ArrayLike<number> };
  /** The shortest x that makes ‖A·x − b‖ least. */
  lstsq: ArrayLike<number>;
  svd: { U: ArrayLike<number>; S: ArrayLike<number>; V: ArrayLike<number> };
}

export function makeProblem(work: Work, dtype: DType): Problem {
  const m = rowsOf(work);
  const n = work.order;
  const typed = (values: Float64Array<ArrayBuffer>): FloatArray =>
    isSingle(dtype) ? new Float32Array(values) : values;
  const A = isComplex(dtype) ? randomValues(2 * m * n, 1) : realMatrix(work);
  return {
    m,
    n,
    A: typed(A),
    B: typed(randomValues(n * (work.operation === 'matmul' ? n : (work.solves ?? 0)), 2)),
    b: typed(m < n ? times(A, shortestSolution(A, m)) : randomValues(m, 3)),
  };
}

/** What the right-hand side of a wide system is made from. It lies in the row space, so no solution is shorter. */
export function shortestSolution(A: FloatArray, m: number): Float64Array {
  return times(transposed(A, m), randomValues(m, 3));
}

/** Writes the column of the given update into the middle of A, and returns it. */
export function replaceColumn({ n, A }: Problem, update: number): { j: number; column: Float64Array } {
  const [j, column] = [n >> 1, randomValues(n, 1000 + update)];
  column.forEach((value, i) => (A[i * n + j] = value));
  return { j, column };
}

function realMatrix(work: Work): Float64Array<ArrayBuffer> {
  const { operation, order, condition, bandwidth } = work;
  if (bandwidth !== undefined) return positiveDefiniteBand(order, bandwidth);
  if (operation === 'cholesky') return positiveDefinite(order);
  if (operation === 'det') return withKnownDeterminant(order);
  return condition === undefined ? randomValues(rowsOf(work) * order, 1) : withCondition(order, condition);
}
