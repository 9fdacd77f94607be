/** The operations that cut the singular values at a tolerance. */
import { rankOf, weightedProduct } from '../../algorithms/svd/svd.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import { submatrix } from '../../matrix/dense.js';
import type { DType } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import { type Matrix, wrap } from '../../matrix/matrix.js';
import { checkTolerance } from '../../scheduler/options.js';
import { type Call, begin } from '../common/call.js';
import { type Footprint, toDecompose } from '../common/memory.js';
import { readMatrix } from '../common/operands.js';
import { type Operation, operation } from '../common/operation.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import { withSvd } from './task.js';
import type { CutoffOptions, PinvOptions } from './types.js';

function beginWithCutoff<O extends CutoffOptions>(op: Operation, options: O): Call<O> {
  const call = begin(op, options);
  checkTolerance('tolerance', options.tolerance);
  checkTolerance('rtol', options.rtol);
  return call;
}

/**
 * The number of singular values of an m × n matrix that lie above the cutoff, as NumPy's `matrix_rank` counts them.
 */
export const rank = /* @__PURE__ */ operation(
  { name: 'rank', footprint: toDecompose },
  (op) =>
    async (input: AnyMatrix, options: CutoffOptions = {}): Promise<number> => {
      const call = beginWithCutoff(op, options);
      const cutoff = call.options;
      return withSvd(call, readMatrix(call, input), { cutoff }, (decomposition) =>
        rankOf(decomposition, cutoff),
      );
    },
);

/**
 * The Moore–Penrose pseudoinverse V·diag(1/S)·Uᴴ of an m × n matrix, which is n × m. Values at or below the
 * cutoff are left out.
 * @throws NonFiniteError if an entry overflows.
 */
export const pinv = /* @__PURE__ */ operation({ name: 'pinv', footprint: toDecompose }, (op) => {
  function pinv<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<PinvOptions, D>,
  ): Promise<Matrix<Complex>>;
  function pinv(A: MatrixLike, options?: PinvOptions): Promise<Matrix>;
  async function pinv(input: unknown, options: PinvOptions = {}): Promise<Matrix<Scalar>> {
    const call = beginWithCutoff(op, options);
    const A = readMatrix(call, input);
    const deliver = deliveryTo(options.out, { rows: A.cols, cols: A.rows, dtype: A.dtype });
    const [thin, cutoff] = [Math.min(A.rows, A.cols), call.options];
    const X = await withSvd(
      call,
      A,
      { left: thin, right: thin, cutoff },
      async (decomposition, { kernels: k }) => {
        const { U, V, values, exponent } = decomposition;
        const reciprocals = Float64Array.from(
          values.subarray(0, rankOf(decomposition, cutoff)),
          (value) => 1 / value,
        );
        return checkFinite(await weightedProduct(k, V, reciprocals, U, -exponent), 'The pseudoinverse', k);
      },
    );
    return deliver(X);
  }
  return pinv;
});

const withBasis: Footprint = (m, n, p) => toDecompose(m, n, p, 2 * n * n);

/**
 * An orthonormal basis of the x with A·x = 0, as the columns of an n × (n − rank) matrix, where A is m × n.
 */
export const nullSpace = /* @__PURE__ */ operation({ name: 'nullSpace', footprint: withBasis }, (op) => {
  function nullSpace<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<CutoffOptions, D>,
  ): Promise<Matrix<Complex>>;
  function nullSpace(A: MatrixLike, options?: CutoffOptions): Promise<Matrix>;
  async function nullSpace(input: unknown, options: CutoffOptions = {}): Promise<Matrix<Scalar>> {
    const call = beginWithCutoff(op, options);
    const [A, cutoff] = [readMatrix(call, input), call.options];
    return withSvd(call, A, { right: A.cols, cutoff }, (decomposition) => {
      const first = rankOf(decomposition, cutoff);
      return wrap(submatrix(decomposition.V, A.cols, A.cols - first, 0, first));
    });
  }
  return nullSpace;
});
