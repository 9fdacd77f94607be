/** How a call finds the code for matrices on the device: each such matrix carries it, so no other page loads it. */
import { ON_DEVICE } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { Call, Home } from '../common/call.js';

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
