import type { Typed } from '../../matrix/dtype.js';
import type { Task } from '../../scheduler/task.js';
import { type Call, runTask } from '../common/call.js';
import { workload } from '../common/workload.js';

/** Runs work that is built on the Schur form, which only a host back end can find. */
export function runOnHost<T>(call: Call, { dtype }: Typed, flops: number, run: Task<T>['run']): Promise<T> {
  const { name } = call.op;
  const requires = { capability: 'condenses', reason: `${name} runs only on the CPU` } as const;
  return runTask(call, { name, dtype, workload: workload(flops), requires, run });
}
