import type { Environment } from './environment.js';
import type { TargetResult } from './metrics.js';
import type { KernelTime, Responsiveness } from './protocol.js';
import type { Row } from './rows.js';
import { type Column, formatTable } from './table.js';

export interface Results {
  environment: Environment;
  rows: Row[];
  responsiveness: Responsiveness[];
  targets: TargetResult[];
}

const LEGEND = `ms        the best run after the first call; on the GPU from host array to host result
first     the first call in a fresh page, compilation included
*         the first call was too slow to repeat and stands as the only run
ratio     the peer's time over this row's; the peer is the fastest on the same processor, of the same type if any
residual  relative error on random vectors, computed in f64`;

const ROW_COLUMNS: Column<Row>[] = [
  { title: 'case', cell: (row) => row.case },
  { title: 'contender', cell: (row) => row.contender },
  { title: 'type', cell: (row) => row.dtype },
  { title: 'threads', numeric: true, cell: (row) => row.threads },
  {
    title: 'ms',
    numeric: true,
    cell: ({ measurement: m }) => m && `${m.runsMs.length === 0 ? '*' : ''}${figure(m.bestMs)}`,
  },
  { title: 'first', numeric: true, cell: (row) => figure(row.measurement?.firstCallMs) },
  { title: 'GFLOPS', numeric: true, cell: (row) => figure(row.measurement?.gflops) },
  { title: 'ratio', numeric: true, cell: (row) => figure(row.comparison?.ratio) },
  { title: 'peer', cell: (row) => row.comparison?.peer },
  { title: 'residual', numeric: true, cell: (row) => row.measurement?.residual.toExponential(1) },
  { title: 'sweeps', numeric: true, cell: (row) => row.measurement?.sweeps },
  { title: 'dispatches', numeric: true, cell: (row) => row.measurement?.gpu?.dispatches },
  { title: 'readbacks', numeric: true, cell: (row) => row.measurement?.gpu?.readbacks },
  {
    title: 'peak MiB',
    numeric: true,
    cell: ({ measurement: m }) => figure(m?.gpu && m.gpu.peakBytes / 2 ** 20),
  },
  { title: 'status', cell: (row) => (row.status === 'failed' ? 'FAILED' : row.status) },
];

const TARGET_COLUMNS: Column<TargetResult>[] = [
  { title: 'target', cell: (target) => target.description },
  { title: 'bound', cell: (target) => `${target.relation} ${target.bound}` },
  {
    title: 'measured',
    numeric: true,
    cell: ({ value }) => (Number.isInteger(value) ? value : figure(value)),
  },
  { title: 'verdict', cell: (target) => (target.verdict === 'missed' ? 'MISSED' : target.verdict) },
];

const RESPONSIVENESS_COLUMNS: Column<Responsiveness>[] = [
  { title: 'during inverse 2048', cell: (row) => row.backend },
  { title: 'reading the input, ms', numeric: true, cell: (row) => figure(row.readInputMs) },
  { title: 'longest hold after that', numeric: true, cell: (row) => figure(row.longestHoldMs) },
  { title: 'cancel', numeric: true, cell: (row) => figure(row.cancelMs) },
];

export function formatReport({ environment, rows, responsiveness, targets }: Results): string {
  const notes = rows
    .filter((row) => row.reason !== undefined)
    .map((row) => `${row.case}, ${row.contender}, ${row.status}: ${row.reason}`);
  const sections = [
    formatHeader(environment),
    formatTable(ROW_COLUMNS, rows, (row) => row.case),
    LEGEND,
    notes.join('\n'),
    responsiveness.length > 0 ? formatTable(RESPONSIVENESS_COLUMNS, responsiveness) : '',
    formatTable(TARGET_COLUMNS, targets),
  ];
  return sections.filter((section) => section !== '').join('\n\n');
}

export function formatProfile(times: KernelTime[]): string {
  const share = (key: 'ms' | 'flops', time: KernelTime): string =>
    ((100 * time[key]) / times.reduce((sum, other) => sum + other[key], 0)).toFixed(1);
  const columns: Column<KernelTime>[] = [
    { title: 'kernel', cell: (time) => time.kernel },
    { title: 'count', numeric: true, cell: (time) => time.count },
    { title: 'ms', numeric: true, cell: (time) => figure(time.ms) },
    { title: '% time', numeric: true, cell: (time) => share('ms', time) },
    { title: '% flops', numeric: true, cell: (time) => share('flops', time) },
    { title: 'GFLOPS', numeric: true, cell: (time) => figure(time.flops / time.ms / 1e6 || undefined) },
  ];
  return formatTable(columns, times);
}

export function formatProgress(row: Row, done: number, total: number): string {
  const time = row.measurement ? `${figure(row.measurement.bestMs)} ms, ` : '';
  return `[${done}/${total}] ${row.case}, ${row.contender}: ${time}${row.status}`;
}

function formatHeader({ adapter, browser, cpu, versions }: Environment): string {
  const libraries = Object.entries(versions).map(([name, version]) => `${name} ${version}`);
  return [
    `Adapter    ${adapter?.name ?? 'none'}`,
    ...(adapter?.software
      ? ['           A SOFTWARE adapter: the GPU rows ran on the CPU, and their times are not GPU figures.']
      : []),
    `Browser    ${browser}`,
    `CPU        ${cpu}`,
    `Libraries  ${libraries.join(', ')}`,
  ].join('\n');
}

/** Three significant digits, or the whole number where it has more. */
function figure(value: number | undefined): string | undefined {
  if (value === undefined) return undefined;
  return value >= 100 ? value.toFixed(0) : value.toPrecision(3);
}
