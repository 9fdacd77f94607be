// The figures that a target can bound, and the verdict on a target.
import type { ContenderName } from './contenders.js';
import type { GpuCounts } from './protocol.js';
import { type Row, isValid } from './rows.js';

/** Undefined where the run lacks a row that the figure needs. */
export type Metric = (rows: Row[]) => number | undefined;

export interface Target {
  description: string;
  relation: 'at least' | 'at most';
  bound: number;
  metric: Metric;
}

export interface TargetResult extends Omit<Target, 'metric'> {
  value?: number;
  verdict: 'met' | 'missed' | 'not measured';
}

export function atLeast(bound: number, description: string, metric: Metric): Target {
  return { description, relation: 'at least', bound, metric };
}

export function atMost(bound: number, description: string, metric: Metric): Target {
  return { description, relation: 'at most', bound, metric };
}

export function judgeTarget({ metric, ...target }: Target, rows: Row[]): TargetResult {
  const value = metric(rows);
  if (value === undefined) return { ...target, verdict: 'not measured' };
  const met = target.relation === 'at least' ? value >= target.bound : value <= target.bound;
  return { ...target, value, verdict: met ? 'met' : 'missed' };
}

export function speedup(caseName: string, contender: ContenderName, baseline: ContenderName): Metric {
  return (rows) => {
    const own = find(rows, caseName, contender);
    const other = find(rows, caseName, baseline);
    return own && other && other.bestMs / own.bestMs;
  };
}

export function gpuCount(caseName: string, count: keyof GpuCounts): Metric {
  return (rows) => find(rows, caseName, 'ours-gpu-f32')?.gpu?.[count];
}

export function peakOverMatrix(caseName: string): Metric {
  return (rows) => {
    const measured = find(rows, caseName, 'ours-gpu-f32');
    return measured?.gpu && measured.gpu.peakBytes / measured.matrixBytes;
  };
}

export function readbacksBeyondSweeps(caseName: string): Metric {
  return (rows) => {
    const measured = find(rows, caseName, 'ours-gpu-f32');
    return measured?.gpu && measured.sweeps !== undefined
      ? measured.gpu.readbacks - measured.sweeps
      : undefined;
  };
}

function find(rows: Row[], caseName: string, contender: ContenderName): Row['measurement'] {
  return rows.filter(isValid).find((row) => row.case === caseName && row.contender === contender)
    ?.measurement;
}
