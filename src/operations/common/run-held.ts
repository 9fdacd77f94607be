import type { Backend } from '../../backends/kernels.js';
import { type Task, realWorkload } from '../../scheduler/task.js';
import type { Call } from './call.js';

/** Runs a task on the back end that holds its operands. A GPU may have taken them before it was measured. */
export async function runHeld<T>(backend: Backend, reason: string, task: Task<T>, call: Call): Promise<T> {
  const { scheduler } = call.op;
  if (backend.adapter) {
    const ready = scheduler.gpuAccess.prepare(backend, realWorkload(task).flops);
    await scheduler.pacerFor(call).unlessCancelled(ready);
  }
  return scheduler.runOn(backend, reason, task, call);
}
