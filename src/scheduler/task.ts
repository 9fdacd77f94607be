import { type Capabilities, hasPrecision } from '../backends/capabilities.js';
import type { Backend, Kernels } from '../backends/kernels.js';
import type { View } from '../backends/view.js';
import { type DType, isComplex, singleOf } from '../matrix/dtype.js';
import { BackendError } from '../matrix/errors.js';
import type { Report } from './options.js';

/** What the scheduler needs to know of a call to choose a back end and follow its progress, counted as for real entries. */
export interface Workload {
  readonly flops: number;
  /** The flops on the CPU, if it runs another algorithm than the GPU does. */
  readonly hostFlops?: number;
  /** Bytes sent to and read from a GPU. */
  readonly transferBytes: number;
  readonly dispatches: number;
  readonly readbacks: number;
  /** Time in kernels that faster arithmetic does not speed up: the panels of a tall matrix, or passes over memory. */
  readonly serialMs?: number;
  /** How many times slower than a factorization's its flops are on a GPU. */
  readonly gpuSlowness?: number;
  /** For f64 work that can be refined from f32 factors: the flops of one f64 residual. */
  readonly residualFlops?: number;
  /** For a call that is one product: its rows, columns and depth. */
  readonly product?: readonly [number, number, number];
}

/** The matrix is too ill-conditioned for f32 factors, which is no fault of the back end. */
export class NotRefinable extends BackendError {}

export interface Job {
  readonly backend: Backend;
  /** They have less precision than the task if the back end lacks it, and the task then refines. */
  readonly kernels: Kernels;
  /** What the task adds to the report. */
  readonly findings: Pick<Report, 'rcond' | 'method' | 'refinementSteps' | 'sweeps'>;
  /** Runs part of the job with kernels of its own: on the job's back end if that is a host one, and else on the CPU. */
  withHost<T>(dtype: DType, run: (k: Kernels) => Promise<T>): Promise<T>;
  /** Lets matrices outlive the job, if it succeeds. */
  keep(views: readonly View[]): void;
}

export interface Task<T> {
  readonly name: string;
  readonly dtype: DType;
  readonly workload: Workload;
  /** What a back end must be able to do, and the reason to give where it cannot. */
  readonly requires?: { readonly capability: keyof Capabilities; readonly reason: string };
  /** May be run again on another back end, so it must not change its inputs. */
  run(job: Job): Promise<T>;
}

/** A complex product is four real ones, on twice the data. */
export function realWorkload(task: Task<unknown>): Workload {
  const { workload } = task;
  if (!isComplex(task)) return workload;
  const { flops, hostFlops, transferBytes, dispatches, serialMs = 0, residualFlops } = workload;
  return {
    ...workload,
    flops: 4 * flops,
    hostFlops: hostFlops && 4 * hostFlops,
    transferBytes: 2 * transferBytes,
    dispatches: 3 * dispatches,
    serialMs: 2 * serialMs,
    residualFlops: residualFlops && 4 * residualFlops,
  };
}

/** Why a back end cannot run the task, if it cannot. */
export function obstacleTo(task: Task<unknown>, capabilities: Capabilities): string | undefined {
  const { name, requires, workload } = task;
  if (requires && !capabilities[requires.capability]) return requires.reason;
  if (hasPrecision(capabilities, task) || workload.residualFlops !== undefined) return undefined;
  return `WebGPU has no f64, and ${name} cannot reach f64 accuracy from f32; pass dtype '${singleOf(task)}' to run it there`;
}
