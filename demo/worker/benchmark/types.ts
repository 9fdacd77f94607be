/** The record of a benchmark, which is also the JSON that the page saves. */
import type { BackendName, GpuCounts } from 'webgpu-linalg';
import type { Race } from '../../shared/races.js';
import type { Device } from '../device.js';

export interface Verdict {
  readonly backend: BackendName;
  readonly name: string;
  readonly passed: boolean;
  readonly relativeError?: number;
  readonly limit?: number;
  /** What was thrown, or should have been. */
  readonly fault?: string;
}

export interface Timing extends Race {
  readonly backend: BackendName;
  readonly order: number;
  readonly firstCallMs: number;
  /** The mean of each batch of later calls. */
  readonly samplesMs: number[];
  readonly bestMs: number;
  readonly flopCount: string;
  readonly gflops: number;
  readonly relativeError: number;
  readonly threads?: number;
  readonly gpu?: GpuCounts;
  /** In f64 the GPU shares the work with the CPU. */
  readonly gpuShareOfFlops?: number;
}

export interface BenchmarkRecord {
  readonly library: 'webgpu-linalg';
  readonly date: string;
  readonly method: string;
  readonly device: Device;
  /** Set if the `gpu` back end ran on a software adapter. */
  readonly warning?: string;
  readonly conformance: Verdict[];
  readonly timings: Timing[];
  /** Sizes that threw or gave a wrong answer. */
  readonly faults: Verdict[];
  isComplete: boolean;
}
