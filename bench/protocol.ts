// What passes between the Node process and the page.
import type { BackendName } from 'webgpu-linalg';
import type { ContenderName } from './contenders.js';
import type { Work } from './operations.js';

/** Ends the address of a page that is to be served without cross-origin isolation. */
export const PLAIN_QUERY = '?plain';

/** What a run measures beside the cases and the sweep. */
export const PARTS = ['ceilings', 'start-up', 'responsiveness', 'instant-gpu', 'instant-f64', 'sql'] as const;

export type Part = (typeof PARTS)[number];

/** One contender on one input: a row of the results. */
export interface Job {
  /** The name of the case. A ceiling bears that of the case beside which it runs. */
  case: string;
  work: Work;
  contender: ContenderName;
  inTable?: boolean;
  inSweep?: boolean;
  isCompared?: boolean;
  isProfiled?: boolean;
  /** Why the contender may lose digits. */
  knownInaccurate?: string;
}

/** A job with its input in place, ready to be timed. */
export interface Entrant {
  /** The milliseconds that so many calls take, back to back. */
  time(calls: number): Promise<number>;
  /** Checks the last result, and frees what the job holds. */
  finish(): Promise<Findings>;
}

export interface GpuCounts {
  dispatches: number;
  readbacks: number;
}

export interface Creations {
  pipelines: number;
  buffers: number;
}

/** What only our library can say about a call. */
export interface Counts {
  /** The size of a fresh context's WebAssembly heap, or the most device memory held at one time. */
  peakBytes?: number;
  sweeps?: number;
  gpu?: GpuCounts;
  /** What the second call created on the device. */
  secondCall?: Creations;
  gemmShareOfFlops?: number;
}

export interface Findings extends Counts {
  /** Absent only for the micro-kernel, which has no result. */
  residual?: number;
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

export const INSTANT_OPERATIONS = [
  'inverse',
  'solve',
  'matmul',
  'cholesky with L()',
  'lu with packed()',
] as const;

export type InstantOperation = (typeof INSTANT_OPERATIONS)[number];

/** An f32 call on a GPU that takes no time. */
export interface InstantTimes {
  operation: InstantOperation;
  order: number;
  ms: number;
  /** A round trip of the matrix through the bare API, with a second upload for a product. */
  bareMs: number;
}

/** An f64 inverse under `backend: 'gpu'` on a GPU that takes no time, with one CPU thread for the rest. */
export interface InstantF64Inverse {
  order: number;
  ms: number;
  /** The same call under `backend: 'cpu'`, on one thread. */
  cpuMs: number;
  gpuShareOfFlops: number;
  gpu?: GpuCounts;
  residual: number;
}

/** A kernel, or a stretch of work on the host, within one call. */
export interface Phase {
  name: string;
  ms: number;
  flops: number;
  count: number;
}

export interface GpuAdapterDescription {
  name: string;
  software: boolean;
}

export interface ChartPoint {
  operation: string;
  library: string;
  order: number;
  ms: number;
  peakBytes?: number;
}

export type StartingLibrary = 'webgpu-linalg' | 'numpy-ts';

export interface FirstInverse {
  ms: number;
  /** Of the scripts that were fetched meanwhile, uncompressed. */
  bytes: number;
  inverse: number[];
}

declare global {
  interface Window {
    bench: {
      describeGpuAdapter(): Promise<GpuAdapterDescription | null>;
      /** Loads a contender's library. */
      load(contender: ContenderName): Promise<void>;
      enter(job: Job): Promise<Entrant>;
      responsiveness(backend: BackendName): Promise<Responsiveness>;
      onInstantGpu(operation: InstantOperation, order: number): Promise<InstantTimes>;
      invertOnInstantGpu(order: number, runsShaders: boolean): Promise<InstantF64Inverse>;
      profile(job: Job): Promise<Phase[]>;
      drawChart(points: ChartPoint[], caption: string): Promise<string>;
    };
    /** In the start-up page. */
    timeFirstInverse(library: StartingLibrary, rows: number[][]): Promise<FirstInverse>;
  }
}
