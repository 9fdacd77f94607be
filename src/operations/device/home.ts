/** How a call finds the code for matrices on the device: each such matrix carries it, so no other page loads it. */
import type { Operand } from '../../algorithms/device/operand.js';
import type { RawMatrix } from '../../backends/raw.js';
import type { Dense, Shape } from '../../matrix/dtype.js';
import { ON_DEVICE, type Source } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { Task } from '../../scheduler/task.js';
import type { Call } from '../common/call.js';
import type { DeviceMatrix } from './types.js';

/** A context's device. */
export interface Home {
  /** Does a call's work with `call.device` set, and then frees what the call had there. */
  serve<O extends Options, T>(
    call: Call<O>,
    work: (call: Call<O> & { device: DeviceSteps }) => Promise<T>,
  ): Promise<T>;
}

/** What takes the place of the host's steps in a call whose operands and result are on the device. */
export interface DeviceSteps {
  readonly home: Home;
  /** The shape of an operand, which may come from the host too. */
  source(input: unknown, name: string): Source;
  /** A private copy, queued before any write that the caller makes next. */
  copy(source: Source): RawMatrix;
  run<T>(task: Task<T>): Promise<T>;
  read(A: RawMatrix): Promise<Dense>;
  /** Checks `out` before any work is done, and returns the function that delivers the result. */
  delivery(shape: Shape): (result: Operand) => Promise<DeviceMatrix>;
}

/** The device of the first input that is on one. */
export function homeOf(left: unknown, right?: unknown): Home | undefined {
  type Marked = { [ON_DEVICE]?: Home } | null | undefined;
  return (left as Marked)?.[ON_DEVICE] ?? (right as Marked)?.[ON_DEVICE];
}

export function servedAt<O extends Options, T>(
  home: Home | undefined,
  call: Call<O>,
  work: (call: Call<O>) => Promise<T>,
): Promise<T> {
  return home ? home.serve(call, work) : work(call);
}
