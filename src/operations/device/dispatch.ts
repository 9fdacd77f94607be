/** How a call finds the code for matrices on the device: each such matrix carries it, so no other page loads it. */
import type { LuSettings } from '../../algorithms/lu/state.js';
import type { ScaledMatrix } from '../../algorithms/scaling/equilibrate.js';
import type { System } from '../../algorithms/systems/system.js';
import { ON_DEVICE } from '../../matrix/input.js';
import type { Call } from '../common/call.js';
import type { DeviceLU, DeviceMatrix } from './types.js';

export interface DeviceOperations {
  inverse(call: Call, A: unknown): Promise<DeviceMatrix>;
  solve(call: Call, A: unknown, b: unknown): Promise<DeviceMatrix>;
  matmul(call: Call, A: unknown, B: unknown): Promise<DeviceMatrix>;
  factorOnce(
    call: Call,
    A: unknown,
    estimates: (matrix: ScaledMatrix) => boolean,
  ): Promise<System<ScaledMatrix>>;
  lu(call: Call, A: unknown, settings: LuSettings): Promise<DeviceLU>;
}

/** The operations for matrices on the device, if either input is one. */
export function deviceOperationsFor(left: unknown, right?: unknown): DeviceOperations | undefined {
  type Marked = { [ON_DEVICE]?: DeviceOperations } | null | undefined;
  return (left as Marked)?.[ON_DEVICE] ?? (right as Marked)?.[ON_DEVICE];
}
