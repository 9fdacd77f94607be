import { describe, expect, test } from 'vitest';
import type { ContenderName } from '../../../bench/contenders.js';
import { standingsOf } from '../../../bench/headline.js';
import { runHeat } from '../../../bench/heat.js';
import { createdBySecondCall, judgeTarget, speedup, worstInSweep } from '../../../bench/metrics.js';
import { type Work, nameOf } from '../../../bench/operations.js';
import { parseOptions } from '../../../bench/options.js';
import { cpuPhases, meanPhases } from '../../../bench/page/phases.js';
import { selectJobs, selectsPart, withCeilings } from '../../../bench/plan.js';
import { type Findings, type Job, PARTS } from '../../../bench/protocol.js';
import type { Figures } from '../../../bench/results.js';
import { type Row, measuredRow, withComparisons } from '../../../bench/rows.js';
import { hasLeftSweep } from '../../../bench/sweep.js';
import { TARGETS, TARGET_GROUPS } from '../../../bench/targets.js';

function planned(...args: string[]): Job[] {
  const options = parseOptions(args);
  return withCeilings(selectJobs(options), options);
}

function job(contender: ContenderName, order: number, operation: Work['operation'] = 'inverse'): Job {
  return { case: nameOf({ operation, order }), work: { operation, order }, contender, inSweep: true };
}

function row(of: Job, ms: number, findings: Findings = {}): Row {
  return measuredRow(of, { firstCallMs: ms, runsMs: [ms], bestMs: ms, residual: 0, ...findings });
}

function figuresOf(...rows: Row[]): Figures {
  return { rows: withComparisons(rows), startUp: [], sql: [] };
}

describe("the benchmark's plan", () => {
  const counts: Findings = {
    peakBytes: 1,
    gpu: { dispatches: 1, readbacks: 1 },
    secondCall: { pipelines: 0, buffers: 0 },
    gemmShareOfFlops: 1,
  };

  test('has every row that a target needs', () => {
    const figures = figuresOf(...planned().map((each) => row(each, 1, counts)));
    const unmeasured = TARGETS.filter((target) => judgeTarget(target, figures).verdict === 'not measured');
    expect(unmeasured.map(({ description }) => description.split(' ')[0])).toEqual([
      'From',
      ...Array<string>(5).fill('Instant'),
      'GPU',
      'Instant',
      'SQLite,',
      'Postgres,',
    ]);
  });

  test.each(Object.entries(TARGET_GROUPS))('runs all that the group %s needs', (name, targets) => {
    const figures = figuresOf(...planned('--group', name).map((each) => row(each, 1, counts)));
    const options = parseOptions(['--group', name]);
    const lacking = targets.filter(({ metric }) =>
      metric.needs.part ? !selectsPart(metric.needs.part, options) : !metric.read(figures),
    );
    expect(lacking).toEqual([]);
  });

  test('runs nothing else for a group', () => {
    const jobs = planned('--group', 'f64', '--processor', 'cpu');
    expect(jobs.map((each) => `${each.case} ${each.contender}`)).toEqual([
      'inverse 3000 ours-cpu-f64-plain',
      'inverse 3000 ours-cpu-f64-plain-x2',
      ' ceiling-cpu-f64',
    ]);
    const options = parseOptions(['--group', 'shapes,f64']);
    expect(PARTS.filter((part) => selectsPart(part, options))).toEqual(['instant-f64']);
    expect(() => parseOptions(['--group', 'shapes,fast'])).toThrow('"fast" is not a group');
  });

  test('selects one line of the sweep, with the ceiling that it needs', () => {
    const contenders = planned('--only', 'sweep qr 16$').map(({ contender }) => contender);
    expect(contenders).toEqual(['ours-cpu-f64', 'numpy-ts', 'ml-matrix', 'openblas', 'ceiling-cpu-f64']);
    expect(planned('--only', 'ceilings', '--processor', 'gpu')).toMatchObject([
      { contender: 'ceiling-gpu-f32' },
    ]);
    expect(planned('--only', 'sql')).toEqual([]);
  });

  test('drops a slow contender from one operation of the sweep', () => {
    const slow = [job('ml-matrix', 512), job('ours-cpu-f64', 512), job('ours-cpu-f64', 512, 'svd')];
    const rows = [...slow.map((each) => row(each, 2000)), row(job('numpy-ts', 512), 100)];
    const hasLeft = (next: Job) => hasLeftSweep(next, rows, false);
    expect([job('ml-matrix', 1024), job('ours-cpu-f64', 1024, 'svd')].map(hasLeft)).toEqual([true, true]);
    const staying = [job('ml-matrix', 1024, 'det'), job('ours-cpu-f64', 1024), job('numpy-ts', 1024)];
    expect(staying.filter(hasLeft)).toEqual([]);
  });
});

describe("the benchmark's figures", () => {
  test('name the worst order of the sweep, against JavaScript peers only', () => {
    const times = { 4: [9, 1, 3], 16: [2, 8, 4], 32: [6, 4, 12], 64: [1, 9, 9] };
    const rows = Object.entries(times).flatMap(([order, [ours, numpy, ml]]) => [
      row(job('ours-cpu-f64', +order), ours),
      row(job('numpy-ts', +order), numpy),
      row(job('ml-matrix', +order), ml),
      row(job('openblas', +order), 0.1),
    ]);
    const figures = figuresOf(...rows);
    expect(worstInSweep('inverse', 16).read(figures)).toEqual({
      value: 1.5,
      detail: 'numpy-ts at order 32, among 16 to 64',
    });
    expect(worstInSweep('inverse', 4, 4).read(figures)?.value).toBeCloseTo(9);
    expect(worstInSweep('svd', 16).read(figures)).toBeUndefined();
  });

  test('take a headline from the run with the lowest ratio', () => {
    const contenders: ContenderName[] = ['ours-cpu-f64', 'numpy-ts', 'openblas'];
    const runs = [[100, 900, 50], [125, 250, 60], [100, 300, 70], [90]].map((times) =>
      figuresOf(...times.map((ms, i) => row(job(contenders[i], 1024), ms))),
    );
    expect(standingsOf(runs)).toMatchObject([
      { case: 'inverse 1024', oursMs: 125, peerMs: 250, nativeMs: 60, ratios: [2, 3, 9] },
    ]);
    const planning = planned('--group', 'headline').map((each) => row(each, 1));
    expect(standingsOf([figuresOf(...planning)])).toHaveLength(8);
  });

  test('give a wrong answer no credit for its speed', () => {
    const figures = figuresOf(
      row(job('ours-cpu-f64', 64), 1, { residual: 1e-9 }),
      row(job('numpy-ts', 64), 5),
    );
    expect(figures.rows[0].status).toBe('failed');
    expect(speedup('inverse 64', 'ours-cpu-f64', 'numpy-ts').read(figures)).toBeUndefined();
    expect(worstInSweep('inverse', 16).read(figures)).toBeUndefined();
  });

  test('set a row against the ceiling that ran beside it, counting threads and complex flops', () => {
    const ceiling = job('ceiling-cpu-f64', 1024, 'matmul');
    const { rows } = figuresOf(
      row(job('ours-cpu-f64-x2', 1024), 100),
      row(job('ours-cpu-c128', 1024), 1000),
      row(job('ours-cpu-f64', 512), 25),
      row({ ...ceiling, case: 'inverse 1024' }, 100),
      row(ceiling, 50),
    );
    expect(rows.slice(0, 3).map((each) => each.shareOfCeiling?.toFixed(3))).toEqual([
      '0.500',
      '0.400',
      '0.250',
    ]);
  });

  test('name the row whose second call created the most', () => {
    const rows = [0, 3, 1].map((buffers) =>
      row(job('ours-gpu-f32', 8 + buffers), 1, { secondCall: { pipelines: 0, buffers } }),
    );
    expect(createdBySecondCall('buffers').read(figuresOf(...rows))).toEqual({
      value: 3,
      detail: 'inverse 11, ours-gpu-f32',
    });
    expect(createdBySecondCall('pipelines').read(figuresOf(...rows))?.value).toBe(0);
  });

  test('account for all of a profiled call', () => {
    const step = (name: string, ms: number, heardAt: number) => ({ name, ms, flops: 0, heardAt });
    const steps = [
      step('transfer', 2, 5),
      step('gemm', 10, 16),
      step('gemm', 10, 29),
      step('transfer', 5, 34),
    ];
    const phases = cpuPhases({ steps, yieldedAt: 1, endedAt: 40 });
    expect(Object.fromEntries(meanPhases([phases, phases]).map(({ name, ms }) => [name, ms]))).toEqual({
      'host: reading the input': 1,
      'host: before the first step': 2,
      'transfer: in, with scaling': 2,
      gemm: 20,
      'host: between steps, and yielding': 4,
      'transfer: out': 5,
      'host: after the last step': 6,
    });
  });
});

test('the jobs of a heat take turns, quick calls in batches, and outlast one that fails', async () => {
  const turns: string[] = [];
  const msPerCall: Partial<Record<ContenderName, number>> = { 'ours-cpu-f64': 0.001, 'numpy-ts': 50 };
  const enter = async ({ contender }: Job) => ({
    time: async (calls: number) => {
      if (!msPerCall[contender]) throw new Error('singular');
      turns.push(`${contender} × ${calls.toPrecision(2)}`);
      return calls * msPerCall[contender];
    },
    finish: async () => ({ residual: 0 }),
  });
  const rows = await runHeat([job('ours-cpu-f64', 4), job('ml-matrix', 4), job('numpy-ts', 4)], enter, []);
  expect(rows.map((each) => each.reason ?? each.measurement?.bestMs.toPrecision(2))).toEqual([
    '0.0010',
    'singular',
    '50',
  ]);
  const round = ['ours-cpu-f64 × 1.5e+4', 'numpy-ts × 1.0'];
  expect(turns.slice(-4)).toEqual([...round, ...round]);
});

test.each<[ContenderName, number[], number[]]>([
  ['numpy-ts', [60_000, 20_000, 20_100], [20_000, 20_100]],
  ['numpy-ts', [9000, 8900], [8900]],
  ['numpy-ts', [9000, 7000, 3000, 3100], [7000, 3000, 3100]],
  ['openblas', [9000, 8900], [8900]],
  ['jax-js', [60_000], [60_000]],
])('%s, whose long calls take %j, is timed until it is warm', async (contender, calls, runsMs) => {
  const enter = async () => ({ time: async () => calls.shift()!, finish: async () => ({ residual: 0 }) });
  const [{ measurement }] = await runHeat([job(contender, 1024)], enter, [row(job(contender, 512), 1)]);
  expect(measurement?.runsMs).toEqual(runsMs);
});
