import type { BackendName } from '../backends/blocking.js';
import { CAPABILITIES, hasPrecision } from '../backends/capabilities.js';
import type { Delegate } from '../backends/cpu/delegating.js';
import { precisionOf } from '../matrix/dtype.js';
import { BackendError, TooLargeError } from '../matrix/errors.js';
import { CallTimer } from './call-timer.js';
import {
  type Route,
  SMALLEST_GPU_FLOPS,
  predictGpuMs,
  predictHostMs,
  predictHybridMs,
  productSavingMs,
  repaysRefinement,
} from './cost-model.js';
import { History } from './history.js';
import type { JobPacer } from './pacer.js';
import { Survey, type Surveyed } from './survey.js';
import { NotRefinable, type Task, realWorkload } from './task.js';

export interface Choice {
  readonly name: Route | 'reference';
  readonly reason: string;
  /** For the hybrid: whether a product is quicker on the GPU. */
  readonly pays?: Delegate['takes'];
  /** The CPU back end has already been given a second try. */
  readonly isRetry?: boolean;
  /** Wants to be told how long the call took. */
  readonly learn?: (ms: number) => void;
}

type Waiter = Pick<JobPacer, 'pause' | 'unlessCancelled'>;

/** A call waits for the GPU to be ready for this share of its time on the CPU, which may be overrated. */
const PATIENCE = 0.5;
const LONGEST_WAIT_MS = 10_000;
const RECHECK_MS = 20;
/** A second measurement that is this much better shows that the first, and the calls after it, were disturbed. */
const CLEAR_GAIN = 1.5;
/** A driver that keeps failing is left alone for a while. Repeated resets can get WebGPU blocked for a site. */
const MOST_GPU_FAILURES = 3;
const AVOID_GPU_MS = 60_000;
/** The hybrid is considered only where it is predicted to take less than this share of the CPU's time. */
const HYBRID_GAIN = 0.8;
/** No GPU is faster, so what does not pay on this one needs no survey. */
const BEST_GPU = { flopsPerMs: 1e11, dispatchMs: 0, latencyMs: 1 };

export const TOO_SMALL = 'the problem is too small for a GPU to pay';

/** How late a timer may fire. A hidden tab runs them once a second. */
const timerSlackMs = (): number => (globalThis.document?.hidden ? 1000 : 1);

export const backendOf = ({ name }: Choice): BackendName => (name === 'hybrid' ? 'gpu' : name);

const cpu = (reason: string): Choice => ({ name: 'cpu', reason });

const noGain = ({ name }: Task<unknown>): string =>
  `WebGPU has no f64, and exact products there would not speed up this ${name}`;

/** Whether the GPU's own f32 kernels can do the task, by refinement if need be. */
function suitsGpu(task: Task<unknown>): boolean {
  return hasPrecision(CAPABILITIES.gpu, task) || repaysRefinement(task.workload);
}

/** What `backend: 'auto'` does: where a task starts, and where it goes when that fails. */
export class AutoPolicy {
  private readonly timer: CallTimer;
  private readonly survey: Survey;
  private readonly history = new History();
  private gpuFailuresInARow = 0;
  private avoidGpuUntil = 0;

  constructor(private readonly parts: Surveyed) {
    this.timer = new CallTimer(parts.clock);
    this.survey = new Survey(parts);
  }

  async first(task: Task<unknown>, pacer: Waiter): Promise<Choice> {
    if (task.requires && !CAPABILITIES.gpu[task.requires.capability]) return cpu(task.requires.reason);
    const { flops, hostFlops = flops } = realWorkload(task);
    if (hostFlops < SMALLEST_GPU_FLOPS) return cpu(TOO_SMALL);
    if (!suitsGpu(task) && !this.hybridPrice(task, BEST_GPU)) return cpu(noGain(task));
    if (this.parts.clock.now() < this.avoidGpuUntil) {
      return cpu(`the GPU failed ${MOST_GPU_FAILURES} times in a row, and is being rested`);
    }
    if (this.survey.isDue) this.startSurvey(task);
    if (!this.survey.gpu) await this.awaitSurvey(task, pacer);
    return this.byPrediction(task);
  }

  /** Every job of the context runs through here, so that one is timed only if it ran alone. */
  watch<T>(job: () => Promise<T>, choice?: Choice): Promise<T> {
    return choice?.learn ? this.timer.time(job, choice.learn) : this.timer.count(job);
  }

  /** Nothing, if the error is the caller's to hear. `hadStarted` says that the back end did open. */
  next(failed: Choice, error: unknown, task: Task<unknown>, hadStarted: boolean): Choice | undefined {
    const isFault = error instanceof BackendError;
    if (
      failed.name === 'reference' ||
      !(isFault || (failed.name === 'gpu' && error instanceof TooLargeError))
    )
      return undefined;
    const reason = `the ${backendOf(failed)} back end failed: ${error.message}`;
    // A CPU back end that did start has lost a worker, and deserves one more try.
    if (failed.name === 'cpu')
      return { name: hadStarted && !failed.isRetry ? 'cpu' : 'reference', reason, isRetry: true };
    if (error instanceof NotRefinable) {
      const isHybridPriced = this.prices(task).some(([route]) => route === 'hybrid');
      return isHybridPriced ? { name: 'hybrid', reason: error.message, pays: this.pays() } : cpu(reason);
    }
    if (isFault && ++this.gpuFailuresInARow >= MOST_GPU_FAILURES) {
      this.avoidGpuUntil = this.parts.clock.now() + AVOID_GPU_MS;
    }
    return cpu(reason);
  }

  noteGpuSuccess(): void {
    this.gpuFailuresInARow = 0;
  }

  /** The model's price for each route. None, while there is no GPU to use. */
  private prices(task: Task<unknown>): [Route, number][] {
    const { gpu, hostFlopsPerMs } = this.survey;
    if (!gpu) return [];
    const prices: [Route, number][] = [['cpu', this.hostMs(task)]];
    if (suitsGpu(task))
      prices.push(['gpu', predictGpuMs(realWorkload(task), precisionOf(task), gpu.speed, hostFlopsPerMs)]);
    const hybridMs = this.hybridPrice(task, gpu.speed);
    return hybridMs ? [...prices, ['hybrid', hybridMs]] : prices;
  }

  /** Nothing, unless the task is in f64 and clearly gains. */
  private hybridPrice(task: Task<unknown>, speed: typeof BEST_GPU): number | undefined {
    if (hasPrecision(CAPABILITIES.gpu, task)) return undefined;
    const ms = predictHybridMs(realWorkload(task), speed, this.survey.hostFlopsPerMs);
    return ms < HYBRID_GAIN * this.hostMs(task) ? ms : undefined;
  }

  private pays(): Delegate['takes'] {
    const { gpu, hostFlopsPerMs } = this.survey;
    return (...extent) => !!gpu && productSavingMs(extent, gpu.speed, hostFlopsPerMs) > 0;
  }

  private hostMs(task: Task<unknown>): number {
    return predictHostMs(realWorkload(task), precisionOf(task), this.survey.hostFlopsPerMs);
  }

  private startSurvey(task: Task<unknown>): void {
    const before = this.prices(task);
    void this.survey.start().then(() => {
      const hasGained = this.prices(task).some(([, ms], i) => CLEAR_GAIN * ms < before[i]?.[1]);
      if (hasGained) this.history.clear();
    });
  }

  /** Waits for the survey under way, if any, as long as the task can afford to. */
  private async awaitSurvey(task: Task<unknown>, pacer: Waiter): Promise<void> {
    const { survey } = this;
    const { clock } = this.parts;
    const start = clock.now();
    // One turn of the event loop is enough to hear that there is no WebGPU at all.
    if (survey.running) await pacer.pause();
    // The CPU is measured meanwhile, so what the task can afford is worked out again and again.
    while (survey.running) {
      const patience = Math.min(LONGEST_WAIT_MS, PATIENCE * this.hostMs(task));
      const left = start + patience - clock.now() - timerSlackMs();
      // A survey that has already taken longer than that is unlikely to end in time.
      if (left < 1 || start - survey.startedAt > patience) return;
      let stop!: () => void;
      const timeout = new Promise<void>(
        (resolve) => (stop = clock.after(Math.min(left, RECHECK_MS), resolve)),
      );
      await pacer.unlessCancelled(Promise.race([survey.running, timeout])).finally(stop);
    }
  }

  private byPrediction(task: Task<unknown>): Choice {
    const { gpu, obstacle } = this.survey;
    if (!gpu) return cpu(obstacle);
    const prices = this.prices(task);
    if (prices.length === 1) return cpu(noGain(task));
    // A speed that was given is not second-guessed, and a call beside a survey does not have the device to itself.
    const learns = !this.parts.hostFlopsPerMs && !this.survey.running;
    const plan = this.history.plan(`${task.name} ${task.dtype}`, realWorkload(task), prices, learns);
    const [cpuMs, ...onGpu] = plan.expectedMs.map(Math.ceil);
    const gpuMs = onGpu[prices.findIndex(([route]) => route === plan.route) - 1] ?? Math.min(...onGpu);
    const trial = plan.isTrial ? ', and this call checks the slower of the two' : '';
    return {
      name: plan.route,
      reason: `measurements predict ${gpuMs} ms on the GPU (${gpu.name}) and ${cpuMs} ms on the CPU${trial}`,
      learn: learns ? plan.learn : undefined,
      pays: this.pays(),
    };
  }
}
