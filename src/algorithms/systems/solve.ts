import type { Kernels, Pacer } from '../../backends/kernels.js';
import { columnOf, fromColumns } from '../../matrix/dense.js';
import { type DType, type Dense, type RealDType, doubleOf, precisionOf } from '../../matrix/dtype.js';
import type { Solver } from './factors.js';
import {
  type Scaling,
  columnExponents,
  negated,
  rescale,
  uniformScaling,
  upload,
} from '../scaling/scaling.js';

/** The exponents that a right-hand side keeps to. Above them is room for the solution to grow. */
const RANGE: Record<RealDType, { lowest: number; highest: number }> = {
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
  const { lowest, highest } = RANGE[precisionOf({ dtype })];
  return top.map((e, j) => Math.min(highest, Math.max(0, e - bottom[j] + lowest)) - e);
}

/** With Ã = R·A·C, the exponents for the rows of B before a solve with Ã or Ãᴴ, and for those of X after it. */
export function scalesAround(
  { rows, cols }: Scaling,
  transposed: boolean,
): { before: Int32Array; after: Int32Array } {
  return transposed ? { before: cols, after: rows } : { before: rows, after: cols };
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

/** The exponents that put the columns as low as they can go without underflow. */
export function lowestShifts(range: { top: Int32Array; bottom: Int32Array }, dtype: DType): Int32Array {
  return rightHandShifts(range, dtype).map((shift, j) =>
    Math.min(shift, RANGE[precisionOf({ dtype })].lowest - range.bottom[j]),
  );
}

/** The solution for B scaled by `input`, in the back end's type. */
export async function solveScaled(
  k: Kernels,
  solver: Solver,
  B: Dense,
  input: Scaling,
  transposed: boolean,
): Promise<Dense> {
  const view = upload(k, B, input, transposed ? undefined : solver.rowOrder);
  solver.solveInPlace(k, view, transposed);
  const [X] = await k.read(view);
  k.release(view);
  return transposed && solver.rowOrder ? rescale(k.pacer, X, uniformScaling(X), k.dtype, solver.rowOrder) : X;
}

/** A⁻¹·B or A⁻ᴴ·B as doubles, whatever the back end's type and B's range. */
export async function solveWith(k: Kernels, solver: Solver, B: Dense, transposed = false): Promise<Dense> {
  const rows = new Int32Array(B.rows);
  const input = await rightHandScaling(k.pacer, B, rows, k.dtype);
  return rescale(
    k.pacer,
    await solveScaled(k, solver, B, input, transposed),
    { rows, cols: negated(input.cols) },
    doubleOf(k),
  );
}

/** Applies an inverse, or its adjoint, to vectors of doubles. */
export type VectorSolver = (vectors: Float64Array[], transposed: boolean) => Promise<Float64Array[]>;

export function vectorSolver(k: Kernels, solver: Solver): VectorSolver {
  return async (vectors, transposed) => {
    const X = await solveWith(k, solver, fromColumns(vectors, k), transposed);
    return vectors.map((_, j) => columnOf(X, j));
  };
}
