import type { BackendName } from '../backends/blocking.js';
import type { AdapterDescription, GpuCounts } from '../backends/kernels.js';
import { type DType, checkDType } from '../matrix/dtype.js';
import { ArgumentError, describeValue } from '../matrix/errors.js';
import { checkNoLayout } from '../matrix/input.js';

/** A back end by name, or `'auto'` for the one that is predicted to finish first. */
export type BackendChoice = 'auto' | BackendName;

/** What ran, and why. */
export interface Report {
  backend: BackendName;
  reason: string;
  /** From the call to its result. */
  ms: number;
  /** The reciprocal 1-norm condition number of the matrix, where the operation finds it. */
  rcond?: number;
  /** The method of an SVD or `eigh`; or `'qr'` if LU's growth was too large, so that QR took its place. */
  method?: 'qr' | 'jacobi' | 'divide-and-conquer' | 'custom';
  refinementSteps?: number;
  sweeps?: number;
  /** On the CPU: the threads that did some of the work, the caller's included. */
  threads?: number;
  adapter?: AdapterDescription;
  gpu?: GpuCounts;
  /** On the GPU: the share of the flops that ran there, from 0 to 1. In f64 the CPU does the rest. */
  gpuShareOfFlops?: number;
}

/** The options of every operation. */
export interface Options {
  /** Only `'auto'`, the default, ever switches; a named back end runs or throws `BackendError`. */
  backend?: BackendChoice;
  /** Compute and return in this type, whatever the inputs are. */
  dtype?: DType;
  /** Cancels the call, which then rejects with `signal.reason`. */
  signal?: AbortSignal;
  /** Follows finished work, and rises to exactly 1. */
  onProgress?: (fraction: number) => void;
  /** Hears which back end ran and why, just before the call resolves. */
  onReport?: (report: Report) => void;
  /** Return a result for a matrix that is singular to working precision, unless a pivot is exactly zero. */
  allowIllConditioned?: boolean;
}

export function notAChoice(name: string, value: unknown, choices: readonly unknown[]): ArgumentError {
  const list = choices
    .map((choice) => (typeof choice === 'string' ? `'${choice}'` : String(choice)))
    .join(', ');
  return new ArgumentError(`${name} must be one of ${list}, but is ${describeValue(value)}.`);
}

export function checkChoice<T>(name: string, value: T | undefined, choices: readonly T[]): void {
  if (value !== undefined && !choices.includes(value)) throw notAChoice(name, value, choices);
}

export function checkFlag(name: string, value: boolean | undefined): void {
  if (value !== undefined) checkChoice(name, value, [true, false]);
}

export function checkCount(name: string, value: number | undefined, least: number, most = Infinity): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return;
  const range = most === Infinity ? `from ${least} up` : `from ${least} to ${most}`;
  throw new ArgumentError(`${name} must be a whole number ${range}, but is ${describeValue(value)}.`);
}

export function checkTolerance(name: string, value: number | undefined): void {
  if (value === undefined || (typeof value === 'number' && value >= 0)) return;
  throw new ArgumentError(`${name} must be a number from 0 up, but is ${describeValue(value)}.`);
}

function checkCallback(name: string, value: unknown): void {
  if (value === undefined || typeof value === 'function') return;
  throw new ArgumentError(`${name} must be a function, but is ${describeValue(value)}.`);
}

const BACKEND_CHOICES: readonly BackendChoice[] = ['auto', 'gpu', 'cpu', 'reference'];

export function checkOptions(options: Options): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new ArgumentError(`The options must be an object, but are ${describeValue(options)}.`);
  }
  checkChoice('backend', options.backend, BACKEND_CHOICES);
  if (options.dtype !== undefined) checkDType(options.dtype);
  checkNoLayout(options);
  checkFlag('allowIllConditioned', options.allowIllConditioned);
  checkCallback('onProgress', options.onProgress);
  checkCallback('onReport', options.onReport);
  if (options.signal !== undefined && typeof options.signal?.addEventListener !== 'function') {
    throw new ArgumentError(`signal must be an AbortSignal, but is ${describeValue(options.signal)}.`);
  }
  if (options.signal?.aborted) throw options.signal.reason;
}
