/** How a job is warmed up, and how many runs it gets. The rules are the same for every library. */
import { type Processor, contenderNamed, isOurs } from './contenders.js';
import type { Entrant, Findings, Job } from './protocol.js';

export interface Measurement extends Findings {
  firstCallMs: number;
  /** The time of one call, in each run. */
  runsMs: number[];
  bestMs: number;
}

/** Quick calls run in batches this long, which stand clear of the clock's steps and of a queue's latency. */
const BATCH_MS: Record<Processor, number> = { cpu: 15, gpu: 100 };
const MOST_BATCH_GROWTH = 30;
/** Long enough to reach the optimizing compiler: in code that is new to the page, and on a new size. */
const WARM_UP_MS = { cold: 500, warm: 100 };
/** Compiling shaders is lost in a first call this long, so on the GPU it counts as a run. */
const COMPILING_IS_NEGLIGIBLE_MS = 15_000;
/** A call that takes less than this share of the best time before it shows code that is still warming up. */
const STILL_WARMING = 0.8;

/** A long call averages over more noise, and needs fewer runs. Past the last line it gets one. */
const RUNS = [
  { belowMs: 100, compared: 7, other: 7 },
  { belowMs: 400, compared: 5, other: 4 },
  { belowMs: 1000, compared: 5, other: 3 },
  { belowMs: 2000, compared: 3, other: 2 },
  { belowMs: 4000, compared: 3, other: 1 },
  { belowMs: 8000, compared: 2, other: 1 },
];

export class Trial {
  private firstCallMs = NaN;
  private readonly runsMs: number[] = [];
  private callsPerBatch = 1;
  private quickestMs = Infinity;
  private isSettled = false;

  constructor(
    readonly job: Job,
    private readonly entrant: Entrant,
  ) {}

  /**
   * `hasRunBefore`: the contender has done this operation in this page, on another input.
   * On the CPU a first call is never a run, however long. V8 starts WebAssembly in code that can be three
   * times slower, and changes to the optimized code only at a function's next call. Memory is new to it, too.
   */
  async warmUp(hasRunBefore: boolean): Promise<void> {
    const contender = contenderNamed(this.job.contender);
    const isOnGpu = contender.processor === 'gpu';
    // Another size may need other shaders.
    const isWarm = contender.library === 'openblas' || (hasRunBefore && !isOnGpu);
    const warmUpMs = WARM_UP_MS[isWarm ? 'warm' : 'cold'];
    let spentMs = (this.firstCallMs = this.quickestMs = await this.entrant.time(1));
    this.isSettled = isOnGpu && spentMs >= COMPILING_IS_NEGLIGIBLE_MS;
    if (this.isSettled) this.runsMs.push(spentMs);
    while (spentMs < warmUpMs) spentMs += await this.timeBatch();
    // Our second call is watched. It must come at once, because an idle device gives its buffers back.
    if (isOnGpu && isOurs(contender)) await this.takeTurn();
  }

  async takeTurn(): Promise<void> {
    const calls = this.callsPerBatch;
    this.runsMs.push((await this.timeBatch()) / calls);
  }

  get needsTurn(): boolean {
    const bestMs = Math.min(...this.runsMs);
    const runs = RUNS.find(({ belowMs }) => bestMs < belowMs)?.[this.job.isCompared ? 'compared' : 'other'];
    return !this.isSettled || this.runsMs.length < (runs ?? 1);
  }

  async finish(): Promise<Measurement> {
    const { firstCallMs, runsMs } = this;
    return { firstCallMs, runsMs, bestMs: Math.min(...runsMs), ...(await this.entrant.finish()) };
  }

  /** Also sizes the next batch. */
  private async timeBatch(): Promise<number> {
    const ms = await this.entrant.time(this.callsPerBatch);
    this.isSettled = ms / this.callsPerBatch >= STILL_WARMING * this.quickestMs;
    this.quickestMs = Math.min(this.quickestMs, ms / this.callsPerBatch);
    const growth = BATCH_MS[contenderNamed(this.job.contender).processor] / ms;
    this.callsPerBatch = Math.ceil(this.callsPerBatch * Math.min(growth, MOST_BATCH_GROWTH));
    return ms;
  }
}
