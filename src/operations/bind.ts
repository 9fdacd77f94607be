import type { Scheduler } from '../scheduler/scheduler.js';
import { definitionOf } from './common/operation.js';
import { DISPOSE } from './common/resident-factors.js';
import * as operations from './index.js';

/** Every operation, run by the given scheduler. */
export function bindOperations(scheduler: Scheduler): typeof operations & Disposable & { dispose(): void } {
  const dispose = (): void => scheduler.dispose();
  const context = { ...operations, dispose, [DISPOSE]: dispose };
  for (const [name, topLevel] of Object.entries(operations)) {
    const { declaration, implement } = definitionOf(topLevel);
    Object.assign(context, { [name]: implement({ ...declaration, scheduler }) });
  }
  return context;
}
