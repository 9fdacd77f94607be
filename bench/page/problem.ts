import { type Case, rowsOf } from '../cases.js';
import type { Precision } from '../contenders.js';
import { randomValues } from './random.js';

export type FloatArray = Float32Array<ArrayBuffer> | Float64Array<ArrayBuffer>;

/** The input of a case. Matrices are row-major. */
export interface Problem {
  m: number;
  n: number;
  /** m × n. */
  A: FloatArray;
  /** n × n, the right factor of a product. */
  B: FloatArray;
  /** m entries, the right-hand side of a solve. */
  b: FloatArray;
  method: Case['method'];
}

/** What each operation must produce. Matrices are row-major, and Q and U are thin. */
export interface Solutions {
  matmul: ArrayLike<number>;
  /** Row i of L·U is row `perm[i]` of A. */
  lu: { packed: ArrayLike<number>; perm: ArrayLike<number> };
  solve: ArrayLike<number>;
  inverse: ArrayLike<number>;
  qr: { Q: ArrayLike<number>; R: ArrayLike<number> };
  svd: { U: ArrayLike<number>; S: ArrayLike<number>; V: ArrayLike<number> };
}

export function makeProblem(benchCase: Case, dtype: Precision): Problem {
  const m = rowsOf(benchCase);
  const n = benchCase.order;
  const random = (length: number, seed: number): FloatArray =>
    dtype === 'f32' ? new Float32Array(randomValues(length, seed)) : randomValues(length, seed);
  return { m, n, A: random(m * n, 1), B: random(n * n, 2), b: random(m, 3), method: benchCase.method };
}
