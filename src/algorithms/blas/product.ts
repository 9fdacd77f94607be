/** A·B of a call's own operands. */
import { type DeviceKernels, type Kernels, isDevice } from '../../backends/kernels.js';
import { type Mapped, adjointOf } from '../../backends/raw.js';
import { type View, transpose } from '../../backends/view.js';
import { findNonFinite } from '../../matrix/dense.js';
import { FLOAT } from '../../matrix/dtype.js';
import { beginProductCheck } from '../device/checks.js';
import { measure, requireFiniteInput } from '../device/measures.js';
import { FailedCheck, type Operand, isRaw, leaveDevice, load, onDevice, toHost } from '../device/operand.js';
import { type Result, resultOf } from '../device/results.js';
import { extremes, uniformScaling, upload } from '../scaling/scaling.js';

/** Whether each factor is to be taken as its conjugate transpose. */
export type Adjoints = readonly [ofA: boolean, ofB: boolean];

/** A product whose operands or result lie below this exponent is lifted before a device can flush it. */
const FLUSH_RISK = -60;
/** The exponent of each operand after lifting: their product, summed 2²⁴ times, still fits. */
const LIFTED_TOP = 50;

/** The exponents by which to raise two factors whose largest entries have exponents a and b. */
function productLifts(a: number, b: number): [number, number] {
  if (Math.min(a, b, a + b) >= FLUSH_RISK) return [0, 0];
  const lift = (own: number, other: number): number =>
    Math.max(0, 2 * LIFTED_TOP - Math.max(other, LIFTED_TOP) - own);
  return [lift(a, b), lift(b, a)];
}

/** The exponent of the largest entry, which throws for one that is not finite. */
function findTop(k: DeviceKernels, A: Operand): () => Promise<number> {
  const isTall = A.rows > A.cols;
  const { result } = measure(k, isTall ? adjointOf(onDevice(k, A)) : onDevice(k, A));
  return async () => {
    const measures = await result();
    await requireFiniteInput(k, A, measures, isTall);
    const tops = measures.top.filter((_, i) => measures.norms[i] > 0);
    // A matrix of zeros is rare, and a measurement that was lost looks the same.
    if (tops.length === 0 && (await toHost(k, A)).data.some(Boolean)) throw new FailedCheck('measurement');
    return extremes(tops)[1];
  };
}

async function multiplyOnDevice(
  k: DeviceKernels,
  A: Operand,
  B: Operand,
  adjoints: Adjoints,
): Promise<Result> {
  const [ofA, ofB] = [findTop(k, A), findTop(k, B)];
  const tops = [await ofA(), await ofB()];
  const lifts = k.capabilities.flushesSubnormals ? productLifts(tops[0], tops[1]) : [0, 0];
  const [top, lift] = [tops[0] + tops[1], lifts[0] + lifts[1]];
  const factor = (M: Operand, i: number): Mapped =>
    adjoints[i] ? adjointOf(onDevice(k, M)) : onDevice(k, M);
  const checkOf = beginProductCheck(
    k,
    'product',
    ...[A, B].map((M, i) => ({ ...factor(M, i), shift: -tops[i] })),
  );
  const [a, b] = [A, B].map((M, i) => {
    const view = load(k, { ...factor(M, i), shift: lifts[i] || undefined });
    leaveDevice(k, M);
    return view;
  });
  const view = k.allocate(a.rows, b.cols, a.cols > 0);
  k.gemm(view, 'set', a, b);
  k.release(a, b);
  const check = checkOf({ matrix: view, shift: -top - lift });
  const C = await resultOf(k, view, isRaw(A), lift ? uniformScaling(view, -lift) : undefined);
  try {
    await check();
    return { ...C, isFinite: true };
  } catch (error) {
    // An overflow fails the check too, and is the caller's to report.
    const mayOverflow = top + 2 + Math.log2(2 * a.cols) > FLOAT[k.dtype].maxExponent;
    if (mayOverflow && !isRaw(C) && findNonFinite(C.data) >= 0) return C;
    throw error;
  }
}

/** The result stays on the device if A is there. */
export async function multiplyOperands(
  k: Kernels,
  A: Operand,
  B: Operand,
  adjoints: Adjoints = [false, false],
): Promise<Result> {
  if (isDevice(k)) return multiplyOnDevice(k, A, B, adjoints);
  const stored = [upload(k, await toHost(k, A)), upload(k, await toHost(k, B))];
  const [a, b] = stored.map((view, i): View => (adjoints[i] ? transpose(view) : view));
  const view = k.allocate(a.rows, b.cols, a.cols > 0);
  k.gemm(view, 'set', a, b);
  return (await k.read(view))[0];
}
