import { TooLargeError } from '../../matrix/errors.js';
import type { GpuCounts, Pacer } from '../kernels.js';
import { StepQueue } from '../step-queue.js';
import type { View } from '../view.js';
import { Gpu } from './gpu.js';
import type { Pipeline } from './pipelines.js';
import { type GpuStore, type Slab, slabOf } from './store.js';
import { Submission } from './submission.js';
import { MOST_TRIPS } from './trips.js';

/** Far below the 2 s after which Windows resets a device, and short enough for a cancel to free it soon. */
export const SUBMISSION_MS = 60;
const SUBMISSIONS_IN_FLIGHT = 2;

interface Step {
  readonly pipeline?: Pipeline;
  readonly flops: number;
  /** Estimated time on the device. */
  readonly ms: number;
  readonly record: (submission: Submission) => void;
}

export interface Dispatch {
  readonly pipeline: Pipeline;
  /** In binding order. A view stands for its first slab; undefined, for a binding that is not read. */
  readonly bindings: readonly (View | Slab | undefined)[];
  /** The shader's Params, as 32-bit words. */
  readonly params: readonly number[];
  readonly groups: number;
  readonly flops?: number;
  /** The most loop trips of one invocation, for a shader with no fixed bound. */
  readonly trips?: number;
}

interface InFlight {
  readonly flops: number;
  readonly estimatedMs: number;
  readonly submittedAt: number;
  readonly outcome: Promise<{ error: Error | undefined; doneAt: number }>;
}

/** One workgroup gets about this share of a device, and never more than one multiprocessor's worth. */
const GROUP_SHARE = 1 / 16;
const MOST_GROUP_FLOPS_PER_MS = 2e7;
/** A dispatch that cannot be cut shorter than this is refused, lest the watchdog reset the device. */
const LONGEST_DISPATCH_MS = 1000;

/** Turns a job's steps into submissions of bounded length, with a bounded number in flight. */
export class GpuQueue extends StepQueue<GpuStore, Step> {
  readonly counts: GpuCounts;
  private heldBytes: number;

  constructor(
    readonly gpu: Gpu,
    readonly pacer: Pacer,
  ) {
    super();
    this.heldBytes = gpu.params.size;
    this.counts = { dispatches: 0, submits: 0, readbacks: 0, peakBytes: this.heldBytes };
  }

  protected readonly track = (bytes: number): void => {
    this.heldBytes += bytes;
    this.counts.peakBytes = Math.max(this.counts.peakBytes, this.heldBytes);
  };

  protected defer(record: (submission: Submission) => void): void {
    this.steps.push({ flops: 0, ms: 0, record });
  }

  estimateMs(flops: number, groups: number): number {
    const { flopsPerMs, dispatchMs } = this.gpu.speed;
    return (
      dispatchMs +
      flops / Math.min(flopsPerMs, groups * Math.min(GROUP_SHARE * flopsPerMs, MOST_GROUP_FLOPS_PER_MS))
    );
  }

  dispatch({ pipeline, bindings, params, groups, flops = 0, trips = 0 }: Dispatch): void {
    if (groups === 0) return;
    const ms = this.estimateMs(flops, groups);
    if (trips > MOST_TRIPS || (groups === 1 && ms > LONGEST_DISPATCH_MS)) {
      throw new TooLargeError(
        "The matrix has too many rows for this GPU to factor in short steps. Use backend 'cpu'.",
      );
    }
    const bufferOf = (binding: View | Slab | undefined, index: number): GPUBuffer =>
      binding
        ? (('store' in binding ? slabOf(binding) : binding).buffer as GPUBuffer)
        : this.gpu.placeholders[index];
    const record = (submission: Submission): void =>
      submission.dispatch(pipeline, bindings.map(bufferOf), params, groups, flops);
    this.steps.push({ pipeline, flops, ms, record });
  }

  /** Runs all that is queued. `afterLastSubmit` may start a wait that overlaps the last submissions. */
  async finish(afterLastSubmit?: () => void): Promise<void> {
    const { gpu, pacer } = this;
    const steps = this.takeSteps();
    const uncompiled = new Set(
      steps.flatMap(({ pipeline }) => (pipeline && !pipeline.compiled ? [pipeline] : [])),
    );
    if (uncompiled.size > 0)
      await this.wait(Promise.all([...uncompiled].map((pipeline) => pipeline.compile())));

    const inFlight: InFlight[] = [];
    let next = 0;
    let lastDoneAt = 0;
    while (next < steps.length || inFlight.length > 0) {
      if (gpu.loss) throw gpu.loss;
      if (next < steps.length && inFlight.length < SUBMISSIONS_IN_FLIGHT) {
        let flops = 0;
        let estimatedMs = 0;
        const submission = new Submission(gpu, this.counts, pacer.profile);
        const checked = Gpu.guard(gpu.device, () => {
          const hasRoomFor = (step: Step): boolean => (estimatedMs + step.ms) * gpu.slowness <= SUBMISSION_MS;
          do {
            const step = steps[next++];
            step.record(submission);
            flops += step.flops;
            estimatedMs += step.ms;
          } while (next < steps.length && hasRoomFor(steps[next]) && !submission.isFull && !pacer.isDue());
          submission.submit();
          if (next === steps.length) afterLastSubmit?.();
        });
        void checked.then((error) => error && gpu.pool.clear());
        const outcome = Promise.all([
          checked,
          gpu.device.queue.onSubmittedWorkDone(),
          ...submission.timings,
        ]).then(([error]) => ({
          error,
          doneAt: performance.now(),
        }));
        outcome.catch(() => undefined);
        inFlight.push({ flops, estimatedMs, submittedAt: performance.now(), outcome });
        if (pacer.isDue()) await pacer.pause();
      } else {
        const { flops, estimatedMs, submittedAt, outcome } = inFlight.shift() as InFlight;
        const { error, doneAt } = await this.wait(outcome);
        if (error) throw gpu.loss ?? error;
        this.learn(estimatedMs, doneAt - Math.max(submittedAt, lastDoneAt));
        lastDoneAt = doneAt;
        pacer.advance(flops);
      }
    }
  }

  protected wait<T>(promise: Promise<T>): Promise<T> {
    return this.pacer.wait(this.gpu.wait(promise));
  }

  /** Corrects the estimates by a submission that was long enough to time. */
  private learn(estimatedMs: number, measuredMs: number): void {
    const { gpu } = this;
    if (estimatedMs * gpu.slowness < SUBMISSION_MS / 8) return;
    const ratio = (measuredMs - gpu.speed.latencyMs) / estimatedMs;
    gpu.slowness = Math.min(16, Math.max(0.5, (gpu.slowness + ratio) / 2));
  }
}
