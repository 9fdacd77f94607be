/** The boundary between the blocked algorithms and the back ends. */
import type { DType, Dense, FloatArray, RealDType } from '../matrix/dtype.js';
import type { FastLoops } from '../matrix/row-loops.js';
import type { BackendName, Blocking } from './blocking.js';
import type { Capabilities } from './capabilities.js';
import type { RawKernels } from './raw.js';
import type { View } from './view.js';

/** Hears of each kernel that has run. Only the benchmark listens. */
export type Profiler = (kernel: string, ms: number, flops: number) => void;

/** What a running job gets from its scheduler: progress, cancelling and turns of the event loop. */
export interface Pacer {
  /** For passes over host matrices, once the context has a CPU back end. */
  readonly fastLoops?: FastLoops;
  readonly profile?: Profiler;
  /** The CPU back end adds the index of each worker that has run one of the job's tasks. */
  readonly workersUsed?: Set<number>;
  /** Counts finished work. Throws if the job has been cancelled. */
  advance(flops: number): void;
  /** Whether the thread has been held long enough. */
  isDue(): boolean;
  /** Lets the event loop run. Rejects if the job has been cancelled. */
  pause(): Promise<void>;
  /** Waits for something that takes a turn of the event loop, or rejects as soon as the job is cancelled. */
  wait<T>(promise: Promise<T>): Promise<T>;
}

/** For measurements, which must not be interrupted. */
export const UNPACED: Pacer = {
  advance: () => undefined,
  isDue: () => false,
  pause: async () => undefined,
  wait: (promise) => promise,
};

/** Writes row i of a matrix at `target[offset]` and on. */
export interface RowWriter {
  (i: number, target: FloatArray, offset: number): void;
  /** The same for the rows from `start` up to `end`, `stride` apart. Short rows do not repay a call each. */
  readonly many?: (start: number, end: number, target: FloatArray, offset: number, stride: number) => void;
}

export type Update = 'set' | 'add' | 'subtract';

/** Which triangle of a view, as seen, is read. */
export interface Triangle {
  readonly lower: boolean;
  readonly unitDiagonal: boolean;
}

/** Two real row vectors, with one entry for each row (LU) or column (QR) that may be chosen as a pivot. */
export interface Pivoting {
  /** In: a candidate counts as its size times its weight, so zeros forbid swaps. They are swapped along. */
  readonly weights: View;
  /** Out: step j swapped j with `swaps[j]`. */
  readonly swaps: View;
}

/** The operands of `factorQrPanel`. */
export interface QrPanel {
  readonly A: View;
  readonly V: View;
}

/**
 * Sums of squares at or below this count as zero. Callers scale their matrices so that it lies far
 * below rounding error, and it lies far enough above underflow for the sums to be accurate.
 */
export const NEGLIGIBLE_SQUARE: Readonly<Record<RealDType, number>> = { f32: 2 ** -100, f64: 2 ** -900 };

/** A device takes a longer sum in parts, which bounds both its rounding error and the loop of an invocation. */
export const LONGEST_SUM = 8192;

export const SMALL_STATUS = { regular: 1, doubtful: 2 } as const;

/**
 * Independent problems of order 32 at most, one to a row of each view. Each is scaled, factored and
 * judged by its exact rcond. One that is not clearly regular is left doubtful.
 */
export interface SmallProblems {
  readonly order: number;
  readonly wanted: 'determinant' | 'inverse' | 'solution';
  readonly A: View;
  readonly B?: View;
  readonly results?: View;
  /** Starts as zeros. Out: the status, then the determinant as a value and an exponent of 2. */
  readonly info: View;
  readonly regularFrom: number;
  readonly mostGrowth: number;
}

/** What one call asked of the GPU. */
export interface GpuCounts {
  dispatches: number;
  submits: number;
  /** Waits for a buffer to be mapped. */
  readbacks: number;
  /** The most device memory that the call held at one time. */
  peakBytes: number;
}

/**
 * One job's access to a back end. Every call but `read` only queues its work. Views that are written
 * are never transposed, and do not overlap the views that are read.
 *
 * A back end's own kernels are real, and complex.ts makes complex ones of them. Only those that
 * factor, solve or rotate need to know a complex view when they get one.
 */
export interface Kernels {
  readonly capabilities: Capabilities;
  readonly dtype: DType;
  /** Makes real matrices within the same job. */
  readonly real: Kernels;
  readonly blocking: Blocking;
  readonly pacer: Pacer;
  readonly counts?: GpuCounts;
  /** Only a device has them. */
  readonly raw?: RawKernels;
  /** Where a kernel call that the back end cannot cut up must stay short: the GEMM flops of that time. */
  readonly flopsPerStep?: number;

  /** A matrix that lives until it is released or the job ends: zeros, unless a kernel is about to set all of it. */
  allocate(rows: number, cols: number, willBeSet?: boolean): View;
  /** `writeRow` runs later, so what it reads must not change. */
  upload(rows: number, cols: number, writeRow: RowWriter): View;
  release(...views: View[]): void;
  /** Runs the queue, then copies whole matrices to the host. */
  read(...views: View[]): Promise<Dense[]>;
  /** Where real matrices are in host memory: that of a whole matrix, after a `read` and until the next pause. */
  lend?(A: View): { entries: FloatArray; stride: number };
  /** Ends the job and frees its matrices, except `kept`. */
  close(kept: readonly View[]): void;

  /** target ← source, which may be transposed and is in another store. */
  copy(target: View, source: View): void;
  /** Column j of the target ← row `order[j]` of the source, conjugated. `order` is a real row vector. */
  gatherTransposed(target: View, source: View, order: View): void;
  /** Multiplies entry (i, j) by entry i of one real row vector and entry j of another, both powers of two. */
  scale(A: View, rowFactors: View, colFactors: View): void;
  negate(A: View): void;
  /** Puts ones on the diagonal. */
  setUnitDiagonal(A: View): void;
  /** C ← A·B, C + A·B or C − A·B. */
  gemm(C: View, update: Update, A: View, B: View): void;
  /** B ← T⁻¹·B by substitution, for T of order `blocking.triangularLeaf` at most. */
  solveTriangularLeaf(T: View, triangle: Triangle, B: View): void;
  /** Whether it can take this larger T too. */
  takesAsLeaf?(T: View, B: View): boolean;
  /** A 3 × cols matrix: the diagonal, each column's largest size on or above it, and below it; part by part. */
  summarize(A: View): View;

  /**
   * Unblocked LU with partial pivoting of `width` columns of A from (start, start) down. Rows are
   * swapped across all of A. A column with no pivot is left as it is. A complex size is |re| + |im|.
   */
  factorLuPanel(A: View, start: number, width: number, pivoting: Pivoting): void;

  /**
   * A = Uᴴ·U in the upper triangle, for an order of `blocking.choleskyLeaf` at most, or `luPanel` if complex. A pivot that is not
   * positive leaves a row of zeros.
   */
  factorCholeskyLeaf(A: View): void;

  /**
   * Unblocked Householder QR. A becomes R, zeros included. Column j of V, which starts as zeros,
   * becomes the v of the reflector I − v·vᴴ: ‖v‖² = 2, or v = 0 where there was nothing to eliminate.
   */
  factorQrPanel(A: View, V: View): void;
  /** Several at once. They have one shape, and lie evenly spaced below one another. Only the real kernels have it. */
  factorQrPanels?(panels: readonly QrPanel[]): void;
}

/** Kernels that no inverse needs. They come from families.ts, so that a page without their families does not carry them. */
export interface RareKernels {
  /** `factorQrPanel` for a whole matrix, taking the column of largest remaining norm at each step. */
  factorPivotedQr(A: View, V: View, pivoting: Pivoting): void;

  /**
   * One sweep of plane rotations over all pairs of rows of X whose cosine exceeds `threshold`.
   * The largest entry of the result, which is real, is the largest cosine that the sweep met.
   */
  jacobiSweep(X: View, threshold: number): View;

  /** For real problems only. Without this, every problem counts as doubtful. */
  solveSmall?(problems: SmallProblems): void;
}

/** The GPU adapter that ran a call. */
export interface AdapterDescription {
  readonly name: string;
  /** It emulates a GPU on the CPU, so its times say nothing about a real one. */
  readonly isSoftware: boolean;
}

export interface Backend {
  readonly name: BackendName;
  readonly threads?: number;
  readonly adapter?: AdapterDescription;
  /** Its memory is gone, with all that was held in it. */
  readonly isLost?: boolean;
  open(dtype: RealDType, pacer: Pacer): Kernels;
  dispose(): void;
}

export type DeviceKernels = Kernels & { readonly raw: RawKernels };

export function isDevice(k: Kernels): k is DeviceKernels {
  return k.raw !== undefined;
}
