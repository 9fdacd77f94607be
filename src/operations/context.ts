/// <reference lib="esnext.disposable" preserve="true" />
import { ArgumentError } from '../matrix/errors.js';
import { checkCount } from '../scheduler/options.js';
import { Scheduler } from '../scheduler/scheduler.js';
import { bindOperations } from './bind.js';
import type * as operations from './index.js';

/** Every operation, under the name and with the types that the package exports. */
export type Operations = { -readonly [Name in keyof typeof operations]: (typeof operations)[Name] };

/** All the operations, with back ends of their own. */
export interface Context extends Operations, Disposable {
  /** Frees the workers and GPU resources. Later calls, and its factorizations, throw `DisposedError`. */
  dispose(): void;
}

/** A `GPUDevice`, typed by its shape so that a project needs no WebGPU declarations. */
export interface GpuDeviceLike {
  readonly queue: unknown;
  createBuffer(descriptor: never): unknown;
}

/** An object like `navigator.gpu`. */
export interface GpuLike {
  requestAdapter(options?: never): Promise<unknown>;
}

/** The options of `createContext`. */
export interface ContextOptions {
  /** A `GPUDevice` to work on. It is never destroyed, and never replaced if it is lost. */
  device?: GpuDeviceLike;
  /** Where to ask for an adapter. The default is `navigator.gpu`, or in Node the `webgpu` package. */
  gpu?: GpuLike;
  /** For the CPU back end. The default is one for each core. */
  threads?: number;
}

/**
 * All the operations, with their own device, memory and workers. Nothing starts until a call needs it.
 * @throws ArgumentError for an option of the wrong kind.
 */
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
