import type { Selection } from '../../algorithms/eigh/types.js';
import { NEGLIGIBLE_SQUARE } from '../../backends/kernels.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import { type DType, type Dense, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, ShapeError } from '../../matrix/errors.js';
import type { MatrixLike } from '../../matrix/input.js';
import { wrap } from '../../matrix/matrix.js';
import { checkCount, checkFlag } from '../../scheduler/options.js';
import { type Call, begin, runTask } from '../common/call.js';
import { type Paths, padded, takeEitherPath } from '../common/fast-path.js';
import { onHost, readOperand, readOperands, recycle } from '../common/operands.js';
import { type Operation, operation } from '../common/operation.js';
import { homeOf, servedAt } from '../device/home.js';
import type { DeviceMatrix } from '../device/types.js';
import { eighTask, toDiagonalize } from './task.js';
import type { EighOptions, EighResult } from './types.js';

type AnyOptions = EighOptions<unknown>;

/** Beyond this order, divide and conquer is quicker than the fast path. */
const MOST_DIRECT_ORDER = 128;

function selectionOf({ vectors, smallest, largest }: AnyOptions, n: number): Selection {
  checkFlag('vectors', vectors);
  checkCount('smallest', smallest, 0, n);
  checkCount('largest', largest, 0, n);
  if (smallest !== undefined && largest !== undefined)
    throw new ArgumentError('Pass smallest or largest, but not both. Without either, eigh gives every pair.');
  return { first: n - (largest ?? n), count: smallest ?? largest ?? n, hasVectors: vectors ?? true };
}

async function readPencil(call: Call<AnyOptions>, input: unknown): Promise<[A: Dense, B?: Dense]> {
  if (call.options.B === undefined) return [await onHost(call, readOperand(call, input))];
  const { A, B } = readOperands(call, input, call.options.B, 'B');
  if (B.cols !== A.cols)
    throw new ShapeError(`A is ${shapeOf(A)}, so B must be too, but it is ${shapeOf(B)}.`);
  return [await onHost(call, A), await onHost(call, B)];
}

async function diagonalize(call: Call<AnyOptions>, input: unknown): Promise<EighResult> {
  const [A, B] = await readPencil(call, input);
  const task = eighTask(A, B, selectionOf(call.options, A.rows), call.options);
  const { values, vectors } = await runTask(call, task);
  recycle(call, A);
  return { values: values.data, vectors: wrap(vectors) };
}

const PATHS: Paths<AnyOptions, EighResult> = {
  kernel: 'diagonalizeDirectly',
  entries: ({ rows, cols }) => (rows === cols && rows <= MOST_DIRECT_ORDER ? 6 * padded(rows + 2, cols) : 0),
  fast({ arena, options, findings }, A) {
    const [n, { first, count, hasVectors }] = [A.rows, selectionOf(options, A.rows)];
    const a = arena.put(A);
    const values = arena.reserve(count);
    const vectors = hasVectors ? arena.reserve(n * count) : 0;
    arena.kernel(arena.work, a, n, first, count, values, vectors, NEGLIGIBLE_SQUARE[arena.dtype]);
    if (!arena.isSettled) return undefined;
    if (findings) [findings.method, findings.sweeps] = ['qr', 0];
    const result = {
      values: arena.take(values, 1, count).data,
      vectors: wrap(arena.take(vectors, n, hasVectors ? count : 0)),
    };
    return () => result;
  },
  general: diagonalize,
};

async function diagonalizePencil(op: Operation, options: AnyOptions, A: unknown): Promise<EighResult> {
  return servedAt(homeOf(A, options.B), begin(op, options), (call) => diagonalize(call, A));
}

/**
 * The eigenvalues, ascending, and orthonormal eigenvectors of a symmetric or Hermitian n × n matrix (LAPACK's heevd).
 * With `B` it solves A·v = λ·B·v (hegvd).
 * @throws ArgumentError if A is not symmetric, for which there is `eig`, and NotPositiveDefiniteError if B is not positive definite.
 * @example const { values, vectors } = await eigh([[2, 1], [1, 2]]);
 */
export const eigh = /* @__PURE__ */ operation(
  { name: 'eigh', isSquare: true, footprint: toDiagonalize },
  (op) => {
    function eigh<A extends AnyMatrix, B extends AnyMatrix = never, D extends DType = never>(
      A: A & IfComplex<A, B, D>,
      options?: WithDType<EighOptions<B>, D>,
    ): Promise<EighResult<Complex>>;
    function eigh(A: MatrixLike | DeviceMatrix, options?: EighOptions): Promise<EighResult>;
    function eigh(A: unknown, options: AnyOptions = {}): Promise<EighResult<Scalar>> {
      return options?.B === undefined
        ? takeEitherPath(PATHS, op, options, A)
        : diagonalizePencil(op, options, A);
    }
    return eigh;
  },
);
