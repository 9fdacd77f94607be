// What passes between the Node process and the page.
import type { BackendName } from 'webgpu-linalg';
import type { Case } from './cases.js';
import type { ContenderName } from './contenders.js';

/** One contender on one case: a row of the table. */
export interface Job {
  case: Case;
  contender: ContenderName;
}

export interface Timing {
  firstCallMs: number;
  /** The runs after the first call. Empty where the first call was too slow to repeat. */
  runsMs: number[];
  bestMs: number;
}

export interface GpuCounts {
  dispatches: number;
  readbacks: number;
  peakBytes: number;
}

/** What only our library can say about a call. */
export interface Counts {
  gpu?: GpuCounts;
  sweeps?: number;
}

export interface Measurement extends Timing, Counts {
  residual: number;
}

/** How the page's thread fares during an inverse of order 2048. */
export interface Responsiveness {
  backend: BackendName;
  /** The call itself, which copies and checks the input before it first yields. */
  readInputMs: number;
  /** The longest wait, after that, for a timer that was due at once. */
  longestHoldMs: number;
  /** From abort() to the rejection. */
  cancelMs: number;
}

export interface KernelTime {
  kernel: string;
  ms: number;
  flops: number;
  count: number;
}

export interface GpuAdapterDescription {
  name: string;
  software: boolean;
}

declare global {
  interface Window {
    bench: {
      describeGpuAdapter(): Promise<GpuAdapterDescription | null>;
      measure(job: Job): Promise<Measurement>;
      responsiveness(backend: BackendName): Promise<Responsiveness>;
      profile(job: Job): Promise<KernelTime[]>;
    };
  }
}
