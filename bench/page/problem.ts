import { type Case, rowsOf } from '../cases.js';
import type { Precision } from '../contenders.js';
import { norm, times, transposed } from './arithmetic.js';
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
  /** One inverse after another, as the matrices are in A. */
  inverseBatch: ArrayLike<number>;
  qr: { Q: ArrayLike<number>; R: ArrayLike<number> };
  svd: { U: ArrayLike<number>; S: ArrayLike<number>; V: ArrayLike<number> };
}

export function makeProblem(benchCase: Case, dtype: Precision): Problem {
  const m = rowsOf(benchCase);
  const n = benchCase.order;
  const typed = (values: Float64Array<ArrayBuffer>): FloatArray =>
    dtype === 'f32' ? new Float32Array(values) : values;
  const { condition, method } = benchCase;
  const A = condition === undefined ? randomValues(m * n, 1) : withCondition(n, condition);
  return { m, n, A: typed(A), B: typed(randomValues(n * n, 2)), b: typed(randomValues(m, 3)), method };
}

const REFLECTORS = 16;

/** Geometrically spaced singular values, between random reflectors on both sides. */
function withCondition(n: number, condition: number): Float64Array<ArrayBuffer> {
  let A = new Float64Array(n * n);
  for (let i = 0; i < n; i++) A[i * n + i] = condition ** (-i / Math.max(1, n - 1));
  for (let seed = 0; seed < REFLECTORS; seed++) {
    const v = randomValues(n, 10 + seed);
    const scale = 2 / norm(v) ** 2;
    const Av = times(A, v);
    A = Float64Array.from(
      transposed(
        A.map((entry, e) => entry - scale * Av[Math.floor(e / n)] * v[e % n]),
        n,
      ),
    );
  }
  return A;
}
