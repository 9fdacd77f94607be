import { isolate, unbalanced } from '../../algorithms/eig/balance.js';
import { eigenpairs } from '../../algorithms/eig/eig.js';
import { denseOf, realIfPossible, schurFlops, schurForm } from '../../algorithms/eig/schur.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import { tabulate } from '../../matrix/dense.js';
import type { DType } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import { wrap } from '../../matrix/matrix.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import { begin } from '../common/call.js';
import type { Footprint } from '../common/memory.js';
import { readMatrix } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import { runOnHost } from './task.js';
import type { Eig, EigOptions, Schur } from './types.js';

// The host works in doubles, which in single precision count twice.
const toFindPairs: Footprint = (_, n) => [5 * n * n + 200 * n, 12 * n * n, 2 * n * n];
const toTriangularize: Footprint = (_, n) => [3 * n * n + 200 * n, 7 * n * n, n * n];

/**
 * The eigenvalues and right eigenvectors of any square matrix (LAPACK's geev). For a symmetric or Hermitian
 * one, `eigh` is several times quicker, and its vectors are orthogonal.
 * @throws ConvergenceError if the iteration reaches its cap, and NonFiniteError if an eigenvalue overflows.
 * @example const { values, vectors } = await eig([[0, -1], [1, 0]]);
 */
export const eig = /* @__PURE__ */ operation(
  { name: 'eig', isSquare: true, footprint: toFindPairs },
  (op) => {
    async function eig(A: AnyMatrix, options: EigOptions = {}): Promise<Eig> {
      const call = begin(op, options);
      const { vectors: wantsVectors = true } = call.options;
      checkFlag('vectors', wantsVectors);
      const given = readMatrix(call, A);
      const M = realIfPossible(given);
      return runOnHost(call, M, schurFlops(M.rows, wantsVectors), async ({ kernels: k }) => {
        const { values, vectors } = await eigenpairs(k, M, wantsVectors);
        const sizes = tabulate(M.rows, 1, given, (i) =>
          Math.max(Math.abs(values[i].re), Math.abs(values[i].im)),
        );
        checkFinite(sizes, 'An eigenvalue');
        return { values, vectors: wrap<Complex>(checkFinite(vectors, 'An eigenvector', k)) };
      });
    }
    return eig;
  },
);

/**
 * A = Q·T·Qᴴ with a unitary Q and an upper triangular T (LAPACK's gees). For a real A both are real, and T has
 * a 2 × 2 block on its diagonal for each pair of complex eigenvalues.
 * @throws ConvergenceError if the iteration reaches its cap, and NonFiniteError if an entry of T overflows.
 * @example const { Q, T } = await schur([[1, 2], [3, 4]]);
 */
export const schur = /* @__PURE__ */ operation(
  { name: 'schur', isSquare: true, footprint: toTriangularize },
  (op) => {
    function schur<A extends AnyMatrix, D extends DType = never>(
      A: A & IfComplex<A, never, D>,
      options?: WithDType<Options, D>,
    ): Promise<Schur<Complex>>;
    function schur(A: MatrixLike, options?: Options): Promise<Schur>;
    async function schur(input: unknown, options: Options = {}): Promise<Schur<Scalar>> {
      const call = begin(op, options);
      const A = readMatrix(call, input);
      return runOnHost(call, A, schurFlops(A.rows, true), async ({ kernels: k }) => {
        // Scaling the rows and columns would leave Q unitary no longer.
        const isolation = await isolate(k.pacer, A);
        const { T, Q, exponent } = await schurForm(k, A, isolation, await unbalanced(k.pacer, A), true);
        return {
          Q: wrap(await denseOf(k.pacer, Q, A.dtype, 0, isolation.order)),
          T: wrap(checkFinite(await denseOf(k.pacer, T, A.dtype, exponent), 'T', k)),
        };
      });
    }
    return schur;
  },
);
