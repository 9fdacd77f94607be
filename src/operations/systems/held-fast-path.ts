/**
 * The fast path of a solve with small real factors that the CPU holds: the general path's two substitutions, with
 * no job around them. Bad input, and numbers near the ends of the range, are left to that path.
 */
import type { ScaledMatrix } from '../../algorithms/scaling/equilibrate.js';
import { isModerate } from '../../algorithms/scaling/scaling.js';
import { type System, isSingular } from '../../algorithms/systems/system.js';
import type { CpuBackend } from '../../backends/cpu/backend.js';
import { SCRATCH_BYTES } from '../../backends/cpu/machine.js';
import { located } from '../../backends/cpu/store.js';
import { TILE, roundUp } from '../../backends/view.js';
import { indices } from '../../matrix/dense.js';
import { type Dense, type RealDType, widest, zeros } from '../../matrix/dtype.js';
import { powerOfTwo } from '../../matrix/exponent.js';
import { matrixOrVectorSource } from '../../matrix/input.js';
import { mustYieldBefore } from '../../scheduler/pacer.js';
import { type Call, concludeLater, isObserved } from '../common/call.js';
import { type Delivered, checkTranspose } from '../common/operands.js';
import { HELD_THERE, type ResidentFactors } from '../common/resident-factors.js';
import { deliveryTo } from '../common/result.js';
import type { TransposeOptions } from '../common/types.js';
import { homeOf } from '../device/home.js';

/** Entry i on the factors' side is entry `order[i]` on the caller's, and passes from one to the other times `powers[i]`. */
interface Side {
  readonly order: Int32Array;
  readonly powers: Float64Array;
}

/** Within this factor of 1, a right-hand side needs no scaling of its own. */
const MODERATE_SIZE: Record<RealDType, number> = { f32: 2 ** 40, f64: 2 ** 300 };

/** The rows' side and the columns' of each system that has been met, or null if it does not qualify. */
const sides = /* @__PURE__ */ new WeakMap<object, Side[] | null>();

function sidesOf(system: System<ScaledMatrix>): Side[] | null {
  const {
    matrix: { rows: n, scaling },
    factors,
  } = system;
  if (factors.method === 'qr' || isSingular(system) || !isModerate(scaling)) return null;
  const side = (order: Int32Array, exponents: Int32Array): Side => ({
    order,
    powers: Float64Array.from(order, (i) => powerOfTwo(exponents[i])),
  });
  return [side(factors.rowOrder ?? indices(n), scaling.rows), side(indices(n), scaling.cols)];
}

function substitute(
  { machine }: CpuBackend,
  { method, views: [factors] }: System['factors'],
  [before, after]: Side[],
  transposed: boolean,
  b: ArrayLike<unknown>,
  X: Dense & { dtype: RealDType },
): boolean {
  const { rows: n, cols, dtype, data } = X;
  // The kernel works in the first half of the scratch memory.
  const [address, size] = [machine.scratch + SCRATCH_BYTES / 2, data.BYTES_PER_ELEMENT];
  const [tiles, first, limit] = [
    dtype === 'f32' ? machine.heap.singles : machine.heap.doubles,
    address / size,
    MODERATE_SIZE[dtype],
  ];
  for (let j = 0; j < cols; j++) {
    for (let i = 0; i < n; i++) {
      const entry = b[before.order[i] * cols + j];
      if (typeof entry !== 'number') return false;
      const scaled = (tiles[first + TILE * i + j] = entry * before.powers[i]);
      if (entry !== 0 && !(Math.abs(scaled) <= limit && Math.abs(scaled) * limit >= 1)) return false;
    }
    for (let i = n; i < roundUp(n); i++) tiles[first + TILE * i + j] = 0;
  }
  const [kernel, [t, stride], isLu] = [
    machine.find('substituteVectors', dtype),
    located(factors),
    method === 'lu',
  ];
  kernel?.(t, stride, +(transposed || !isLu), 1, +(isLu && !transposed), address, TILE * size, n, cols);
  kernel?.(t, stride, +(transposed && isLu), 0, +(isLu && transposed), address, TILE * size, n, cols);
  for (let j = 0; j < cols; j++) {
    for (let i = 0; i < n; i++) {
      const e = after.order[i] * cols + j;
      data[e] = tiles[first + TILE * i + j] * after.powers[i];
      if (!Number.isFinite(data[e])) return false;
    }
  }
  return true;
}

/** Nothing, if the call must take the general path. `findSystem` is asked only while no other call is under way. */
export function solveAtOnce(
  resident: ResidentFactors,
  findSystem: () => System<ScaledMatrix> | undefined,
  b: unknown,
  call: Call<TransposeOptions>,
): Delivered | Promise<Delivered> | undefined {
  const [
    {
      options,
      op: { scheduler },
    },
    { dtype, idleBackend },
  ] = [call, resident];
  const cpu = scheduler.cpuAccess.current;
  const { backend = 'auto', dtype: wanted = dtype } = options;
  if (!cpu || idleBackend !== cpu || (backend !== 'auto' && backend !== 'cpu')) return undefined;
  if ((dtype !== 'f32' && dtype !== 'f64') || wanted !== dtype || options.onProgress || homeOf(b))
    return undefined;
  const system = findSystem();
  const n = system?.matrix.rows ?? 0;
  if (!system || n === 0 || n > scheduler.cpuAccess.blocking.smallOrder || mustYieldBefore(n * n))
    return undefined;
  if (!sides.has(system)) sides.set(system, sidesOf(system));

  checkTranspose(options.transpose);
  const [both, B, transposed] = [sides.get(system), matrixOrVectorSource(b, 'b', dtype), !!options.transpose];
  if (!both || !B.flat || B.rows !== n || B.cols > TILE || widest([B, resident]) !== dtype) return undefined;
  scheduler.throwIfDisposed();
  const X = { ...zeros(n, B.cols, dtype), dtype };
  if (!substitute(cpu, system.factors, transposed ? [both[1], both[0]] : both, transposed, B.flat, X))
    return undefined;
  const deliver = deliveryTo(options.out, { rows: n, cols: B.cols, dtype, isVector: B.isVector });
  if (!isObserved(options)) return deliver(X);
  return concludeLater(call, HELD_THERE, system.condition && { rcond: system.condition.rcond }).then(() =>
    deliver(X),
  );
}
