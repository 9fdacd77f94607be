import type { Kernels, Pacer } from '../backends/kernels.js';
import { columnOf } from '../matrix/dense.js';
import type { DType, Dense } from '../matrix/dtype.js';
import type { Solver } from './factors.js';
import { type Scaling, columnExponents, negated, permuted, rescale, upload } from './scaling.js';

/** The exponents that a right-hand side keeps to. Above them is room for the solution to grow. */
const RANGE: Record<DType, { lowest: number; highest: number }> = {
  f32: { lowest: -100, highest: 87 },
  f64: { lowest: -960, highest: 980 },
};

/**
 * The exponents that bring columns with the given range to a largest entry near 1; or higher, if the
 * smallest would otherwise underflow.
 */
export function rightHandShifts(
  { top, bottom }: { top: Int32Array; bottom: Int32Array },
  dtype: DType,
): Int32Array {
  const { lowest, highest } = RANGE[dtype];
  return top.map((e, j) => Math.min(highest, Math.max(0, e - bottom[j] + lowest)) - e);
}

/** The scaling of a right-hand side whose rows are scaled by `rows`. */
export async function rightHandScaling(
  pacer: Pacer,
  B: Dense,
  rows: Int32Array,
  dtype: DType,
): Promise<Scaling> {
  return { rows, cols: rightHandShifts(await columnExponents(pacer, B, rows), dtype) };
}

export interface SolveRequest {
  readonly transposed: boolean;
  /** The type of the array that is returned. */
  readonly dtype: DType;
  /** If the solver is that of a scaled matrix and the system is the original one, that scaling. */
  readonly scaling?: Scaling;
}

/** X = A⁻¹·B or A⁻ᵀ·B, from the host and back to it. */
export async function solveWith(
  k: Kernels,
  solver: Solver,
  B: Dense,
  { transposed, dtype, scaling }: SolveRequest,
): Promise<Dense> {
  const none = new Int32Array(scaling ? 0 : B.rows);
  const { rows, cols } = scaling ?? { rows: none, cols: none };
  const [before, after] = transposed ? [cols, rows] : [rows, cols];
  const input = await rightHandScaling(k.pacer, B, before, k.dtype);
  const view = upload(k, B, input, transposed ? undefined : solver.rowOrder);
  solver.solveInPlace(k, view, transposed);
  const [X] = await k.read(view);
  k.release(view);
  const places = transposed ? solver.rowOrder : undefined;
  return rescale(
    k.pacer,
    X,
    { rows: places ? permuted(after, places) : after, cols: negated(input.cols) },
    dtype,
    places,
  );
}

/** Applies an inverse, or its transpose, to vectors of doubles. */
export type VectorSolver = (vectors: Float64Array[], transposed: boolean) => Promise<Float64Array[]>;

export function vectorSolver(k: Kernels, solver: Solver): VectorSolver {
  return async (vectors, transposed) => {
    const [rows, cols] = [vectors[0].length, vectors.length];
    const data = new Float64Array(rows * cols);
    for (let j = 0; j < cols; j++) for (let i = 0; i < rows; i++) data[i * cols + j] = vectors[j][i];
    const X = await solveWith(k, solver, { rows, cols, data }, { transposed, dtype: 'f64' });
    return vectors.map((_, j) => columnOf(X, j));
  };
}
