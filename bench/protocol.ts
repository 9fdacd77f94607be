// What passes between the Node process and the page.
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
      profile(job: Job): Promise<KernelTime[]>;
    };
  }
}
