/** Systems whose matrices stay on the GPU. Only vectors and statistics pass through the host. */
import {
  type ColumnMeasures,
  type DeviceBuffer,
  exportBuffer,
  importBuffer,
  measureBuffer,
  multiplyBuffer,
} from '../../backends/gpu/device-buffers.js';
import type { GpuKernels } from '../../backends/gpu/kernels.js';
import { type View, transpose } from '../../backends/view.js';
import { columnOf, maxAbs, sumAbs } from '../../matrix/dense.js';
import { roundoffOf } from '../../matrix/dtype.js';
import { NonFiniteError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import { probeVector } from '../blas/matrix-vector.js';
import { type ScaledMatrix, equilibrate, withUnitColumnSums } from '../scaling/equilibrate.js';
import { negated } from '../scaling/scaling.js';
import type { Factors } from './factors.js';
import { rightHandShifts, scalesAround } from './solve.js';
import { type System, estimateCondition, isSingular, prepareSystem, stableFactors } from './system.js';
import { FailedCheck, residualLimit } from './verify.js';

/** Throws for an entry of an input that is not finite, or for an entry of a result that has overflowed. */
function requireFinite({ nonFinite }: ColumnMeasures, name: string, isResult = false): void {
  if (!nonFinite) return;
  const place = `row ${nonFinite.row}, column ${nonFinite.col}`;
  const message = isResult
    ? `${name} overflows f32 at ${place}. Rescale the problem.`
    : `${name} at ${place} is not finite; every entry must be a finite number.`;
  throw new NonFiniteError(message, nonFinite.row, nonFinite.col);
}

export async function checkBuffer(
  k: GpuKernels,
  matrix: DeviceBuffer,
  name: string,
  isResult = false,
): Promise<void> {
  requireFinite((await measureBuffer(k, matrix, {}))[0], name, isResult);
}

/** The same scaling as `equilibrate`. */
export async function equilibrateOnDevice(k: GpuKernels, A: DeviceBuffer): Promise<ScaledMatrix> {
  const [ofColumns, ofRows] = await measureBuffer(k, A, {}, { transposed: true });
  requireFinite(ofColumns, 'A');
  const rows = negated(ofRows.top);
  const [{ top, sums }] = await measureBuffer(k, A, { scaling: { rows, cols: new Int32Array(A.cols) } });
  const value = maxAbs(ofColumns.sums.map((sum, j) => ldexp(sum, ofColumns.top[j])));
  const balance = withUnitColumnSums({ rows, cols: negated(top) }, sums, { value, exponent: 0 });
  const { scaling } = balance;
  return {
    ...balance,
    rows: A.rows,
    cols: A.cols,
    load: (kernels) => importBuffer(kernels as GpuKernels, A, { scaling }),
    multiply: (kernels, z) => multiplyBuffer(kernels as GpuKernels, A, scaling, z),
  };
}

/** A matrix that looks singular is read back after all, for the checks that such a verdict must pass. */
export async function prepareOnDevice(
  k: GpuKernels,
  A: DeviceBuffer,
  matrix: ScaledMatrix,
  estimates: boolean,
  known?: Factors,
): Promise<System<ScaledMatrix>> {
  const factors = known ?? (await stableFactors(k, matrix));
  const system = {
    matrix,
    factors,
    condition: estimates ? await estimateCondition(k, matrix, factors) : undefined,
  };
  if (!isSingular(system)) return system;
  const [original] = await k.read(importBuffer(k, A));
  return prepareSystem(k, await equilibrate(k.pacer, original), estimates);
}

const PROBES = 4;

/** Checks Ã·X̃ = B̃, or Ãᵀ·X̃ = B̃, on random combinations of the columns. Without B̃ it is the identity. */
async function verify(
  k: GpuKernels,
  { matrix, factors }: System<ScaledMatrix>,
  transposed: boolean,
  X: View,
  B?: View,
): Promise<void> {
  const weights = probeVector(PROBES * X.cols);
  const probes = (): View =>
    k.upload(X.cols, PROBES, (i, target, offset) =>
      target.set(weights.subarray(PROBES * i, PROBES * (i + 1)), offset),
    );
  const [W, x, A] = [probes(), k.allocate(X.rows, PROBES), matrix.load(k)];
  const residual = B ? k.allocate(X.rows, PROBES) : probes();
  if (B) k.gemm(residual, 'set', B, W);
  k.gemm(x, 'set', X, W);
  k.gemm(residual, 'subtract', transposed ? transpose(A) : A, x);
  // ‖Ãᵀ‖∞ is ‖Ã‖₁, so in either case the norm of the matrix is known.
  const norm = transposed ? maxAbs : sumAbs;
  const [error, size] = (await k.read(residual, x)).map((M) =>
    maxAbs(Array.from({ length: PROBES }, (_, j) => norm(columnOf(M, j)))),
  );
  const limit = residualLimit(X.rows, factors.growth) * roundoffOf(k) * maxAbs(matrix.columnNorms);
  if (!(error <= limit * size) || (size === 0 && !B)) throw new FailedCheck(B ? 'solution' : 'inverse');
}

export async function solveOnDevice(
  k: GpuKernels,
  system: System<ScaledMatrix>,
  B: DeviceBuffer,
  X: DeviceBuffer,
  transposed: boolean,
): Promise<void> {
  const { before, after } = scalesAround(system.matrix.scaling, transposed);
  const [measures] = await measureBuffer(k, B, { scaling: { rows: before, cols: new Int32Array(B.cols) } });
  requireFinite(measures, 'b');
  const shifts = rightHandShifts(measures, k.dtype);
  const input = { rows: before, cols: shifts };
  const order = system.factors.rowOrder;
  const view = importBuffer(k, B, { scaling: input, order: transposed ? undefined : order });
  system.factors.solveInPlace(k, view, transposed);
  exportBuffer(k, X, view, {
    scaling: { rows: after, cols: negated(shifts) },
    order: transposed ? order : undefined,
  });
  k.release(view);
  await checkBuffer(k, X, 'The solution', true);
  const scaledX = importBuffer(k, X, { scaling: { rows: negated(after), cols: shifts } });
  await verify(k, system, transposed, scaledX, importBuffer(k, B, { scaling: input }));
}

export async function invertOnDevice(
  k: GpuKernels,
  system: System<ScaledMatrix>,
  X: DeviceBuffer,
): Promise<void> {
  const { rows, cols } = system.matrix.scaling;
  const view = system.factors.invertTransposed(k);
  exportBuffer(k, X, view, {
    scaling: { rows: cols, cols: rows },
    transposed: true,
    order: system.factors.rowOrder,
  });
  k.release(view);
  await checkBuffer(k, X, 'The inverse', true);
  if (X.rows > 0)
    await verify(
      k,
      system,
      true,
      importBuffer(k, X, { scaling: { rows: negated(cols), cols: negated(rows) }, transposed: true }),
    );
}
