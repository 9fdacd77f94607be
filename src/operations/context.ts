import { ArgumentError } from '../matrix/errors.js';
import { checkCount } from '../scheduler/options.js';
import { Scheduler } from '../scheduler/scheduler.js';
import { bindOperations } from './bind.js';
import type { Context, ContextOptions } from './common/types.js';

/** A context with its own device, memory and workers. Nothing starts until a call needs it. */
export function createContext(options: ContextOptions = {}): Context {
  const { device, gpu, threads } = options ?? {};
  checkCount('threads', threads, 1);
  if (device !== undefined && typeof device?.createBuffer !== 'function')
    throw new ArgumentError('device must be a GPUDevice.');
  if (gpu !== undefined && typeof gpu?.requestAdapter !== 'function') {
    throw new ArgumentError('gpu must be an object like navigator.gpu, with requestAdapter.');
  }
  return bindOperations(
    new Scheduler({ device: device as GPUDevice | undefined, gpu: gpu as GPU | undefined, threads }),
  );
}
