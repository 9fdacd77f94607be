import { Interrupt } from '../backends/interrupt.js';
import type { Pacer, Profiler } from '../backends/kernels.js';
import { IS_NODE } from '../backends/platform.js';
import type { HostWorkspace } from '../matrix/host-workspace.js';
import type { FastLoops } from '../matrix/row-loops.js';
import type { Options } from './options.js';

/** How long the thread is held before the event loop gets a turn. */
const SLICE_MS = 12;
const ENTRIES_PER_CHECK = 20_000;
const PROGRESS_STEP = 0.005;
/** Up to here progress is in proportion to the estimate; beyond, it only approaches 1. */
const LINEAR_UP_TO = 0.9;

/** All contexts share the thread, and so this clock: many small calls in a row yield just as one long one does. */
let sliceStart = 0;
let entriesSinceCheck = 0;
let channel: MessageChannel | undefined;
const waiting: (() => void)[] = [];

function isSliceOver(): boolean {
  return performance.now() - sliceStart >= SLICE_MS;
}

/** The same for a call of so many entries. Reading the clock costs as much as the smallest calls, so most skip it. */
export function mustYieldBefore(entries: number): boolean {
  if ((entriesSinceCheck += entries) < ENTRIES_PER_CHECK) return false;
  entriesSinceCheck = 0;
  return isSliceOver();
}

/** A new task of the event loop. Unlike a timer, it is not slowed down in a background tab. */
function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    if (IS_NODE && typeof setImmediate === 'function') return void setImmediate(resolve);
    // jsdom has neither; and in Node an open port would keep the process alive.
    if (IS_NODE || typeof MessageChannel !== 'function') return void setTimeout(resolve);
    if (!channel) {
      channel = new MessageChannel();
      channel.port1.onmessage = (): void => waiting.shift()?.();
    }
    waiting.push(resolve);
    channel.port2.postMessage(0);
  });
}

/** Paused jobs go on one to a turn of the event loop, however many they are. */
let lastInLine: Promise<void> = Promise.resolve();

const cancels = new WeakMap<AbortSignal, Interrupt>();

/** One listener for each signal, however many calls share it. */
function cancelOf(signal: AbortSignal): Interrupt {
  const known = cancels.get(signal);
  if (known) return known;
  const cancel = new Interrupt();
  cancels.set(signal, cancel);
  if (signal.aborted) cancel.fire(signal.reason);
  else signal.addEventListener('abort', () => cancel.fire(signal.reason), { once: true });
  return cancel;
}

/** One call's progress and cancellation. */
export class JobPacer implements Pacer {
  readonly workersUsed = new Set<number>();
  /** In this attempt. */
  doneFlops = 0;
  private expectedFlops = 1;
  /** The fraction that earlier attempts at the job had reached. */
  private base = 0;
  private reported = 0;

  constructor(
    private readonly options: Options,
    private readonly disposal: Interrupt,
    private readonly host: HostWorkspace,
    readonly profile?: Profiler,
  ) {}

  get fastLoops(): FastLoops | undefined {
    return this.host.fastLoops;
  }

  beginAttempt(expectedFlops: number): void {
    this.expectedFlops = Math.max(1, expectedFlops);
    this.doneFlops = 0;
    this.workersUsed.clear();
    this.base = this.reported;
  }

  throwIfCancelled(): void {
    if (this.options.signal?.aborted) throw this.options.signal.reason;
    this.disposal.throwIfFired();
  }

  advance(flops: number): void {
    this.doneFlops += flops;
    if (this.options.onProgress) {
      const share = this.doneFlops / this.expectedFlops;
      const rest = 1 - LINEAR_UP_TO;
      const eased = share <= LINEAR_UP_TO ? share : 1 - rest ** 2 / (rest + share - LINEAR_UP_TO);
      const fraction = this.base + (1 - this.base) * eased;
      if (fraction >= this.reported + PROGRESS_STEP) this.options.onProgress((this.reported = fraction));
    }
    this.throwIfCancelled();
  }

  isDue(): boolean {
    return isSliceOver();
  }

  pause(): Promise<void> {
    return this.wait((lastInLine = lastInLine.then(nextTask)));
  }

  async wait<T>(promise: Promise<T>): Promise<T> {
    const result = await this.unlessCancelled(promise);
    sliceStart = performance.now();
    return result;
  }

  /** For a promise that may be settled already, so that waiting for it gives the event loop no turn. */
  unlessCancelled<T>(promise: Promise<T>): Promise<T> {
    const { signal } = this.options;
    return this.disposal.race(signal ? cancelOf(signal).race(promise) : promise);
  }
}
