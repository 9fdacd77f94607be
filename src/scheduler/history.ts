/** What finished calls have shown: it corrects the cost model, and says when a losing route gets another try. */
import type { Route } from './cost-model.js';
import type { Workload } from './task.js';

/** Shorter calls are added up to this before they count as a sample, because the clock may tick in milliseconds. */
const SAMPLE_MS = 8;
/** A disturbance only ever adds time, so the best of the last few samples is believed. */
const SAMPLES_KEPT = 3;
/** Up to this much of a route's first sample may have gone into compiling and starting up. */
const WARM_UP_MS = 3000;
/** The model may be this many times off about a route that has not been timed. */
const DOUBT = 4;
/** A route that is known to lose gets this share of the time, in case things have changed. */
const RETRY_SHARE = 0.1;
/** Calls are alike if their flops and their bytes differ by less than this many doublings in all. */
const ALIKE = 1;

/** How one route has done on calls that are alike. */
class Timings {
  /** Time that went to other routes since this one last ran. A trial is paid for with it. */
  credit = 0;
  /** Measured time over modelled time, newest last. */
  private ratios: number[] = [];
  /** What the first ratio would have been after the longest warm-up. */
  private leastFirstRatio = 0;
  private unfinished = { ms: 0, modelMs: 0 };

  /** `guess` is the correction to use until there are samples. */
  constructor(private readonly guess = 1) {}

  get isKnown(): boolean {
    return this.ratios.length > 1;
  }

  get correction(): number {
    return Math.min(...this.ratios, this.isKnown ? Infinity : Math.max(this.guess, this.leastFirstRatio));
  }

  /** Returns whether this call completed a sample, and with it a verdict. */
  add(callMs: number, callModelMs: number): boolean {
    const [ms, modelMs] = [(this.unfinished.ms += callMs), (this.unfinished.modelMs += callModelMs)];
    if (ms < SAMPLE_MS) return false;
    this.unfinished = { ms: 0, modelMs: 0 };
    this.ratios = [...this.ratios, ms / modelMs].slice(-SAMPLES_KEPT);
    if (!this.isKnown) this.leastFirstRatio = (ms - WARM_UP_MS) / modelMs;
    return this.isKnown;
  }
}

interface Group {
  readonly workload: Workload;
  readonly timings: Map<Route, Timings>;
}

export interface Plan {
  readonly route: Route;
  /** The route is not the one that is expected to win. */
  readonly isTrial: boolean;
  /** The corrected predictions, in the order of the model's. */
  readonly expectedMs: readonly number[];
  /** Takes the call's time, if that can be trusted. */
  readonly learn: (ms: number) => void;
}

function doublingsBetween(a: Workload, b: Workload): number {
  const apart = (x: number, y: number): number => Math.abs(Math.log2((x + 1) / (y + 1)));
  return apart(a.hostFlops ?? a.flops, b.hostFlops ?? b.flops) + apart(a.transferBytes, b.transferBytes);
}

export class History {
  private readonly groups = new Map<string, Group[]>();

  /** Chooses among the routes that the model has priced. `kind` names the operation and its type. */
  plan(kind: string, workload: Workload, model: readonly [Route, number][], mayTry: boolean): Plan {
    const { timings } = this.groupOf(kind, workload);
    const options = model.map(([route, modelMs]) => {
      const past = timings.get(route) ?? new Timings();
      timings.set(route, past);
      return { route, past, modelMs, ms: modelMs * past.correction };
    });
    const best = options.reduce((a, b) => (b.ms < a.ms ? b : a));
    const trial = options.find(({ route, past, ms }) => {
      const mayWin = !past.isKnown && ms < DOUBT * best.ms;
      // A route that has not been timed takes two calls to judge, and may be slower than the model says.
      const price = mayWin ? ms : (ms * (past.isKnown ? 1 : DOUBT)) / RETRY_SHARE;
      return mayTry && route !== best.route && price <= past.credit;
    });
    const { route, past, modelMs } = trial ?? best;
    // The credit is spent now, so that a trial that fails or cannot be timed is not repeated at once.
    const { credit } = past;
    past.credit = 0;
    const learn = (ms: number): void => {
      // A trial goes on until it has given a verdict.
      if (!past.add(ms, modelMs) && trial) past.credit = credit;
      const earned = Math.min(best.ms, modelMs * past.correction);
      for (const other of options) if (other.route !== route) other.past.credit += earned;
    };
    return { route, isTrial: !!trial, expectedMs: options.map(({ ms }) => ms), learn };
  }

  clear(): void {
    this.groups.clear();
  }

  /** A new group starts from the corrections of the nearest one. */
  private groupOf(kind: string, workload: Workload): Group {
    const groups = this.groups.get(kind) ?? [];
    const distance = (group: Group): number => doublingsBetween(group.workload, workload);
    const nearest = groups.sort((a, b) => distance(a) - distance(b)).at(0);
    if (nearest && distance(nearest) < ALIKE) return nearest;
    const timings = new Map<Route, Timings>();
    nearest?.timings.forEach(({ correction }, route) => timings.set(route, new Timings(correction)));
    this.groups.set(kind, [...groups, { workload, timings }]);
    return { workload, timings };
  }
}
