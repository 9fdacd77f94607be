/** Systems whose matrices stay on the GPU. Only vectors and statistics pass through the host. */
import type { GpuKernels } from '../../backends/gpu/kernels.js';
import {
  type ColumnMeasures,
  type Plain,
  exportPlain,
  importPlain,
  measurePlain,
  multiplyPlain,
} from '../../backends/gpu/device-buffers.js';
import { type View, transpose } from '../../backends/view.js';
import { columnOf, maxAbs, sumAbs } from '../../matrix/dense.js';
import { FLOAT } from '../../matrix/dtype.js';
import { NonFiniteError } from '../../matrix/errors.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import { type ScaledMatrix, equilibrate } from '../scaling/equilibrate.js';
import { type Factors, stableFactors } from './factors.js';
import { probeVector } from '../blas/matrix-vector.js';
import { negated } from '../scaling/scaling.js';
import { rightHandShifts, scalesAround } from './solve.js';
import { type System, estimateCondition, isSingular, prepareSystem } from './system.js';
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

export async function checkPlain(k: GpuKernels, plain: Plain, name: string, isResult = false): Promise<void> {
  requireFinite((await measurePlain(k, plain, {}))[0], name, isResult);
}

/** The same scaling as `equilibrate`. */
export async function equilibratePlain(k: GpuKernels, A: Plain): Promise<ScaledMatrix> {
  const [ofColumns, ofRows] = await measurePlain(k, A, {}, { transposed: true });
  requireFinite(ofColumns, 'A');
  const rows = negated(ofRows.top);
  const [{ top, sums }] = await measurePlain(k, A, { scaling: { rows, cols: new Int32Array(A.cols) } });
  const shifts = top.map((_, j) => (sums[j] > 0 ? exponentOf(sums[j]) : 0));
  const scaling = { rows, cols: top.map((e, j) => -e - shifts[j]) };
  return {
    rows: A.rows,
    cols: A.cols,
    scaling,
    columnNorms: sums.map((sum, j) => ldexp(sum, -shifts[j])),
    originalNorm: {
      value: maxAbs(ofColumns.sums.map((sum, j) => ldexp(sum, ofColumns.top[j]))),
      exponent: 0,
    },
    load: (kernels) => importPlain(kernels as GpuKernels, A, { scaling }),
    multiply: (kernels, z) => multiplyPlain(kernels as GpuKernels, A, scaling, z),
  };
}

/** A matrix that looks singular is read back after all, for the checks that such a verdict must pass. */
export async function preparePlainSystem(
  k: GpuKernels,
  A: Plain,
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
  const [original] = await k.read(importPlain(k, A));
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
  const limit = residualLimit(X.rows, factors.growth) * FLOAT.f32.unitRoundoff * maxAbs(matrix.columnNorms);
  if (!(error <= limit * size) || (size === 0 && !B)) throw new FailedCheck(B ? 'solution' : 'inverse');
}

export async function solvePlain(
  k: GpuKernels,
  system: System<ScaledMatrix>,
  B: Plain,
  X: Plain,
  transposed: boolean,
): Promise<void> {
  const { before, after } = scalesAround(system.matrix.scaling, transposed);
  const [measures] = await measurePlain(k, B, { scaling: { rows: before, cols: new Int32Array(B.cols) } });
  requireFinite(measures, 'b');
  const shifts = rightHandShifts(measures, 'f32');
  const input = { rows: before, cols: shifts };
  const order = system.factors.rowOrder;
  const view = importPlain(k, B, { scaling: input, order: transposed ? undefined : order });
  system.factors.solveInPlace(k, view, transposed);
  exportPlain(k, X, view, {
    scaling: { rows: after, cols: negated(shifts) },
    order: transposed ? order : undefined,
  });
  k.release(view);
  await checkPlain(k, X, 'The solution', true);
  const scaledX = importPlain(k, X, { scaling: { rows: negated(after), cols: shifts } });
  await verify(k, system, transposed, scaledX, importPlain(k, B, { scaling: input }));
}

export async function invertPlain(k: GpuKernels, system: System<ScaledMatrix>, X: Plain): Promise<void> {
  const { rows, cols } = system.matrix.scaling;
  const view = system.factors.invertTransposed(k);
  exportPlain(k, X, view, {
    scaling: { rows: cols, cols: rows },
    transposed: true,
    order: system.factors.rowOrder,
  });
  k.release(view);
  await checkPlain(k, X, 'The inverse', true);
  if (X.rows > 0)
    await verify(
      k,
      system,
      true,
      importPlain(k, X, { scaling: { rows: negated(cols), cols: negated(rows) }, transposed: true }),
    );
}
