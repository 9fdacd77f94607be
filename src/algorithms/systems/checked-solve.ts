/** Solves with a scaled matrix. On a device each is checked. */
import { type DeviceKernels, type Kernels, isDevice } from '../../backends/kernels.js';
import { type Mapped, adjointOf } from '../../backends/raw.js';
import type { View } from '../../backends/view.js';
import { columnOf, findNonFinite, fromColumns, maxAbs } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { sizeOfSolution } from '../blas/matrix-vector.js';
import { checkSolution } from '../device/checks.js';
import { measure, requireFiniteInput } from '../device/measures.js';
import {
  FEW_COLUMNS,
  FailedCheck,
  type Operand,
  asDense,
  isRaw,
  leaveDevice,
  load,
  onDevice,
  toHost,
} from '../device/operand.js';
import { beginExactProduct } from '../device/probes.js';
import { type Result, resultOf } from '../device/results.js';
import { inverseOf } from '../lu/pivoting.js';
import type { ScaledMatrix } from '../scaling/equilibrate.js';
import { columnExponents, negated, rescale, upload } from '../scaling/scaling.js';
import type { Factors, Solver } from './factors.js';
import {
  type VectorSolver,
  lowestShifts,
  rightHandScaling,
  rightHandShifts,
  scalesAround,
  solveScaled,
  vectorSolver,
} from './solve.js';

type CheckedSolver = Solver & { readonly growth?: number };

/** X̃ for B̃ on a device, and its check, which gives false if X̃ has overflowed. */
function solveOnDevice(
  k: DeviceKernels,
  matrix: ScaledMatrix,
  solver: CheckedSolver,
  B: Mapped & { cols?: Int32Array },
  transposed: boolean,
): { X: View; check: () => Promise<boolean> } {
  const { rowOrder, growth = 1 } = solver;
  let X = load(k, B, transposed ? undefined : rowOrder);
  solver.solveInPlace(k, X, transposed);
  if (transposed && rowOrder) {
    const permuted = X;
    X = load(k, { matrix: permuted }, inverseOf(rowOrder));
    k.release(permuted);
  }
  const A = transposed ? adjointOf(matrix.mapped(k)) : matrix.mapped(k);
  return { X, check: checkSolution(k, A, maxAbs(matrix.columnNorms), growth, X, B) };
}

/** Whether U's solutions stay far from overflow. */
async function hasModerateSolutions(k: Kernels, { views }: Factors): Promise<boolean> {
  return (await sizeOfSolution(k.pacer, (await k.read(views[0]))[0])) < 2 ** 15;
}

/** X̃ on the host. It may have overflowed, but only if the factors bear that out. */
async function readSolution(
  k: DeviceKernels,
  matrix: ScaledMatrix,
  factors: Factors,
  B: Mapped & { cols?: undefined },
  transposed: boolean,
): Promise<Dense> {
  const { X, check } = solveOnDevice(k, matrix, factors, B, transposed);
  const [solution] = await k.read(X);
  k.release(X);
  if (!(await check()) && (await hasModerateSolutions(k, factors))) throw new FailedCheck('solution');
  return solution;
}

/** solve(Ã·z) for ‖z‖₂ ≤ 1 in one readback, with the product exact and the solve checked. */
export async function solveBack(
  k: DeviceKernels,
  matrix: ScaledMatrix,
  factors: Factors,
  z: Float64Array,
): Promise<Float64Array> {
  const image = beginExactProduct(k, matrix.mapped(k), z);
  const solution = await readSolution(k, matrix, factors, image.column, false);
  await image.result();
  return columnOf(solution, 0);
}

/** `vectorSolver`, so that a faulty device cannot get a sound matrix called singular. */
export function checkedSolver(k: Kernels, matrix: ScaledMatrix, factors: Factors): VectorSolver {
  if (!isDevice(k)) return vectorSolver(k, factors);
  return async (vectors, transposed) => {
    const B = fromColumns(vectors, k);
    const input = await rightHandScaling(k.pacer, B, new Int32Array(B.rows), k.dtype);
    const right = upload(k, B, input);
    const solution = await readSolution(k, matrix, factors, { matrix: right }, transposed);
    k.release(right);
    return vectors.map((_, j) => columnOf(solution, j).map((value) => ldexp(value, -input.cols[j])));
  };
}

/** The range of exponents in each column of B, once its rows are scaled. */
async function columnRanges(
  k: Kernels,
  B: Operand,
  rows: Int32Array,
): Promise<{ top: Int32Array; bottom: Int32Array }> {
  if (!isDevice(k) || (!isRaw(B) && B.cols <= FEW_COLUMNS))
    return columnExponents(k.pacer, await toHost(k, B), rows);
  const measures = await measure(k, adjointOf({ ...onDevice(k, B), rows })).result();
  await requireFiniteInput(k, B, measures, true);
  return measures;
}

/** X = A⁻¹·B or A⁻ᴴ·B to the precision of the factors. It stays on the device if B is there. */
export async function solveSystem(
  k: Kernels,
  matrix: ScaledMatrix,
  solver: CheckedSolver,
  B: Operand,
  transposed: boolean,
): Promise<Result> {
  const { before, after } = scalesAround(matrix.scaling, transposed);
  const range = await columnRanges(k, B, before);
  const attempt = async (shifts: Int32Array, isLast: boolean): Promise<Result | undefined> => {
    const [input, output] = [
      { rows: before, cols: shifts },
      { rows: after, cols: negated(shifts) },
    ];
    if (!isDevice(k)) {
      const X = await solveScaled(k, solver, asDense(B), input, transposed);
      return isLast || findNonFinite(X.data, k.pacer.fastLoops) < 0
        ? rescale(k.pacer, X, output, B.dtype)
        : undefined;
    }
    const { X, check } = solveOnDevice(k, matrix, solver, { ...onDevice(k, B), ...input }, transposed);
    leaveDevice(k, B);
    const result = await resultOf(k, X, isRaw(B), output);
    k.release(X);
    return (await check()) ? result : undefined;
  };
  // A triangle may amplify b beyond any bound, and then b must start as low as it can.
  const X =
    (await attempt(rightHandShifts(range, k.dtype), false)) ??
    (await attempt(lowestShifts(range, k.dtype), true));
  if (X) return X;
  throw new FailedCheck('solution');
}
