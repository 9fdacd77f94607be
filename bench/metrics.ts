// The figures that a target can bound, and the verdict on a target.
import type { ContenderName } from './contenders.js';
import type { Operation } from './operations.js';
import type { Creations, InstantF64Inverse, InstantOperation, Job, Part } from './protocol.js';
import { figure } from './report/table.js';
import type { Figures } from './results.js';
import { type Row, type ValidRow, isValid } from './rows.js';
import { OURS_IN_SWEEP } from './sweep.js';

interface Reading {
  value: number;
  /** Where the value comes from, if the description cannot say. */
  detail?: string;
}

/** What has to run for a figure. */
export interface Needs {
  job?: (job: Job) => boolean;
  part?: Part;
}

export interface Metric {
  needs: Needs;
  /** Undefined where the run lacks something that the figure needs. */
  read(figures: Figures): Reading | undefined;
}

export interface Target {
  description: string;
  relation: 'at least' | 'at most';
  bound: number;
  metric: Metric;
}

export interface TargetResult extends Omit<Target, 'metric'>, Partial<Reading> {
  verdict: 'met' | 'missed' | 'not measured';
}

export function atLeast(bound: number, description: string, metric: Metric): Target {
  return { description, relation: 'at least', bound, metric };
}

export function atMost(bound: number, description: string, metric: Metric): Target {
  return { description, relation: 'at most', bound, metric };
}

export function judgeTarget({ metric, ...target }: Target, figures: Figures): TargetResult {
  const reading = metric.read(figures);
  if (!reading) return { ...target, verdict: 'not measured' };
  const met = target.relation === 'at least' ? reading.value >= target.bound : reading.value <= target.bound;
  return { ...target, ...reading, verdict: met ? 'met' : 'missed' };
}

export function rowsOfCase(caseName: string, ...contenders: ContenderName[]): Needs {
  return { job: (job) => job.case === caseName && contenders.includes(job.contender) };
}

export function timeOver(caseName: string, contender: ContenderName, baseline: ContenderName): Metric {
  return {
    needs: rowsOfCase(caseName, contender, baseline),
    read: ({ rows }) => ratioOfTimes(bestMsOf(rows, caseName, contender), bestMsOf(rows, caseName, baseline)),
  };
}

export function speedup(caseName: string, contender: ContenderName, baseline: ContenderName): Metric {
  return timeOver(caseName, baseline, contender);
}

/** A figure that one row holds by itself. */
export function ofRow(
  caseName: string,
  contender: ContenderName,
  valueOf: (row: ValidRow) => number | undefined,
): Metric {
  return {
    needs: rowsOfCase(caseName, contender),
    read({ rows }) {
      const row = find(rows, caseName, contender);
      const value = row && valueOf(row);
      return value === undefined ? undefined : { value };
    },
  };
}

/** The most that the second call of any of our GPU rows created. */
export function createdBySecondCall(kind: keyof Creations): Metric {
  return {
    needs: { job: ({ contender }) => contender.startsWith('ours-gpu') },
    read({ rows }) {
      const counts = rows
        .filter(isValid)
        .flatMap(({ case: name, contender, measurement: { secondCall } }) =>
          secondCall ? [{ value: secondCall[kind], detail: `${name}, ${contender}` }] : [],
        );
      const most = counts.sort((a, b) => b.value - a.value).at(0);
      return most?.value === 0 ? { value: 0, detail: `in all of ${counts.length} rows` } : most;
    },
  };
}

/** Our time over the fastest peer's, at the order in the given range where that is worst. */
export function worstInSweep(operation: Operation, lowest: number, highest = Infinity): Metric {
  const isInRange = ({ inSweep = false, work }: Job): boolean =>
    inSweep && work.operation === operation && work.order >= lowest && work.order <= highest;
  return {
    needs: { job: isInRange },
    read({ rows }) {
      const ours = rows.filter((row) => isInRange(row) && row.contender === OURS_IN_SWEEP);
      if (!ours.every(isValid)) return undefined;
      const compared = ours.flatMap(({ work, comparison }) =>
        comparison ? [{ ...comparison, ...work }] : [],
      );
      if (compared.length === 0) return undefined;
      const { ratio, order, peer } = compared.reduce((worst, next) =>
        next.ratio < worst.ratio ? next : worst,
      );
      const range = compared.length > 1 ? `, among ${compared[0].order} to ${compared.at(-1)?.order}` : '';
      return { value: 1 / ratio, detail: `${peer} at order ${order}${range}` };
    },
  };
}

export const startUpOverPeer: Metric = {
  needs: { part: 'start-up' },
  read({ startUp }) {
    const [ours, peer] = ['webgpu-linalg', 'numpy-ts'].map((name) =>
      startUp.find(({ library }) => library === name),
    );
    return ratioOfTimes(ours?.medianMs, peer?.medianMs);
  },
};

export function readOverBareQuery(database: string): Metric {
  return {
    needs: { part: 'sql' },
    read({ sql }) {
      const times = sql.find((candidate) => candidate.database.startsWith(database));
      return ratioOfTimes(times?.readMs, times?.bareMs);
    },
  };
}

export const INSTANT_ORDER = 4096;

export function overBareTransfers(operation: InstantOperation): Metric {
  return {
    needs: { part: 'instant-gpu' },
    read({ instantGpu }) {
      const times = instantGpu?.find((row) => row.operation === operation && row.order === INSTANT_ORDER);
      return ratioOfTimes(times?.ms, times?.bareMs);
    },
  };
}

function ofInstantF64(read: (inverse: InstantF64Inverse) => Reading | undefined): Metric {
  return {
    needs: { part: 'instant-f64' },
    read({ instantF64 }) {
      const inverse = instantF64?.find(({ order }) => order === INSTANT_ORDER);
      return inverse && read(inverse);
    },
  };
}

export const f64ShareOnGpu: Metric = ofInstantF64(({ gpuShareOfFlops }) => ({ value: gpuShareOfFlops }));
export const f64SpeedOverOneThread: Metric = ofInstantF64(({ ms, cpuMs }) => ratioOfTimes(cpuMs, ms));

export function bestMsOf(rows: Row[], caseName: string, contender: ContenderName): number | undefined {
  return find(rows, caseName, contender)?.measurement.bestMs;
}

function ratioOfTimes(ms: number | undefined, otherMs: number | undefined): Reading | undefined {
  if (ms === undefined || otherMs === undefined) return undefined;
  return { value: ms / otherMs, detail: `${figure(ms)} ms over ${figure(otherMs)} ms` };
}

function find(rows: Row[], caseName: string, contender: ContenderName): ValidRow | undefined {
  return rows.filter(isValid).find((row) => row.case === caseName && row.contender === contender);
}
