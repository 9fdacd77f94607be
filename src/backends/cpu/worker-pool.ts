import { BackendError, messageOf } from '../../matrix/errors.js';
import type { Pacer } from '../kernels.js';
import { delay } from '../platform.js';
import { type WorkerHandle, spawnWorker } from './spawn.js';
import { CLAIMED, DONE, HAS_WORKED, PAGES, PUBLISHED, WORKER_LOOP, type WorkerSetup } from './worker-loop.js';

export const SLOTS = 256;
const SLOT_LENGTH = 16;
/** A task takes milliseconds. One that is not done after this long was held by a worker that has died. */
const SILENCE_MS = 3000;
const SPIN_MS = 8;
const POLL_MS = 5;

/** Independent calls of one kernel. */
export interface Batch {
  /** An index into the setup's `names`. */
  readonly kernel: number;
  readonly tasks: readonly (readonly number[])[];
  readonly flopsPerTask: number;
  /** Does a piece of the work that only the calling thread can do, and gives false if none is left. */
  readonly chore?: () => boolean;
}

/**
 * Workers that take tasks from a shared ring. The calling thread takes them too, so a batch never waits
 * for a worker to start, and finishes even if none ever does.
 */
export class WorkerPool {
  /** One batch runs at a time; meanwhile other jobs use only the calling thread. */
  isBusy = false;
  private hasStopped = false;
  private readonly counters: Int32Array;
  private readonly ring = new Float64Array(new SharedArrayBuffer(SLOTS * SLOT_LENGTH * 8));
  private readonly workers: Promise<WorkerHandle | undefined>[];
  private death: unknown;

  constructor(setup: Pick<WorkerSetup, 'modules' | 'memory' | 'names'>, scratches: readonly number[]) {
    this.counters = new Int32Array(new SharedArrayBuffer(4 * (HAS_WORKED + scratches.length)));
    const shared = { ...setup, counters: this.counters, tasks: this.ring, slots: SLOTS };
    this.workers = scratches.map((scratch, index) =>
      spawnWorker({ ...shared, scratch, index }, (cause) => (this.death ??= cause), WORKER_LOOP).catch(
        () => undefined,
      ),
    );
  }

  /** Runs up to SLOTS tasks. However it ends, no worker is still writing when it does. */
  async run(
    batch: Batch,
    pages: number,
    runHere: (args: readonly number[]) => void,
    pacer: Pacer,
  ): Promise<void> {
    const { counters, ring } = this;
    const first = Atomics.load(counters, PUBLISHED);
    const end = (first + batch.tasks.length) | 0;
    batch.tasks.forEach((args, index) => {
      const at = ((first + index) & (SLOTS - 1)) * SLOT_LENGTH;
      ring[at] = batch.kernel;
      ring.set(args, at + 1);
    });
    this.isBusy = true;
    counters[PAGES] = pages;
    counters.fill(0, HAS_WORKED);
    Atomics.store(counters, PUBLISHED, end);
    Atomics.notify(counters, PUBLISHED);

    let counted = first;
    const countProgress = (): void => {
      const done = Atomics.load(counters, DONE);
      pacer.advance(((done - counted) | 0) * batch.flopsPerTask);
      counted = done;
    };
    try {
      for (let task; (task = Atomics.load(counters, CLAIMED)) !== end;) {
        const hasPlenty = ((end - task) | 0) > this.workers.length;
        if (!(hasPlenty && batch.chore?.())) {
          if (Atomics.compareExchange(counters, CLAIMED, task, task + 1) !== task) continue;
          runHere(batch.tasks[(task - first) | 0]);
          Atomics.add(counters, DONE, 1);
        }
        countProgress();
        if (pacer.isDue()) await pacer.pause();
      }
    } finally {
      // After a cancel, the tasks that nobody has claimed are counted as done.
      Atomics.add(counters, DONE, end - Atomics.exchange(counters, CLAIMED, end));
      await this.waitUntilDone(end);
      this.isBusy = false;
    }
    countProgress();
    this.workers.forEach((_, index) => counters[HAS_WORKED + index] && pacer.workersUsed?.add(index));
  }

  private async waitUntilDone(end: number): Promise<void> {
    const isDone = (): boolean => Atomics.load(this.counters, DONE) === end;
    // A page's main thread may not sleep on an atomic, so it spins for about the length of a task.
    const deadline = performance.now() + SPIN_MS;
    while (!isDone() && performance.now() < deadline);
    // Polls are counted, not timed, so that a suspended page does not look like a dead worker.
    for (let polls = 0; !isDone(); polls++) {
      if (this.hasStopped || (this.death !== undefined && polls > 40) || polls * POLL_MS > SILENCE_MS) {
        const cause = this.death ?? 'it stopped answering';
        await this.stop();
        throw new BackendError(`A worker thread died (${messageOf(cause)})`, { cause });
      }
      // A worker's signal ends the wait even where timers are throttled. The timer notices a death.
      await Promise.race([delay(POLL_MS), ...this.nextDone(end)]);
    }
  }

  private nextDone(end: number): unknown[] {
    const done = Atomics.load(this.counters, DONE);
    if (done === end) return [true];
    return 'waitAsync' in Atomics ? [Atomics.waitAsync(this.counters, DONE, done, SILENCE_MS).value] : [];
  }

  get hasLostWorker(): boolean {
    return this.hasStopped || this.death !== undefined;
  }

  async stop(): Promise<void> {
    this.hasStopped = true;
    await Promise.all(this.workers.map(async (worker) => (await worker)?.terminate()));
  }
}
