import type { Environment } from '../environment.js';
import type { TargetResult } from '../metrics.js';
import type { InstantF64Inverse, InstantTimes, Phase, Responsiveness } from '../protocol.js';
import type { Results } from '../results.js';
import type { Row } from '../rows.js';
import type { SqlTimes } from '../sql.js';
import type { StartUp } from '../start-up.js';
import { LEGEND, formatCases, formatCeilings, formatSweep } from './row-tables.js';
import { type Column, figure, formatTable, percent } from './table.js';

const TARGET_COLUMNS: Column<TargetResult>[] = [
  { title: 'target', cell: (target) => target.description },
  { title: 'bound', cell: (target) => `${target.relation} ${target.bound}` },
  {
    title: 'measured',
    numeric: true,
    cell: ({ value }) => (Number.isInteger(value) ? value : figure(value)),
  },
  { title: 'verdict', cell: (target) => (target.verdict === 'missed' ? 'MISSED' : target.verdict) },
  { title: 'from', cell: (target) => target.detail },
];

const RESPONSIVENESS_COLUMNS: Column<Responsiveness>[] = [
  { title: 'during inverse 2048', cell: (row) => row.backend },
  { title: 'reading the input, ms', numeric: true, cell: (row) => figure(row.readInputMs) },
  { title: 'longest hold after that', numeric: true, cell: (row) => figure(row.longestHoldMs) },
  { title: 'cancel', numeric: true, cell: (row) => figure(row.cancelMs) },
];

const INSTANT_COLUMNS: Column<InstantTimes>[] = [
  { title: 'on an instant GPU', cell: (row) => `${row.operation} ${row.order}` },
  { title: 'ms', numeric: true, cell: (row) => figure(row.ms) },
  { title: 'bare transfers', numeric: true, cell: (row) => figure(row.bareMs) },
];

const INSTANT_F64_COLUMNS: Column<InstantF64Inverse>[] = [
  { title: 'on an instant GPU, f64', cell: (row) => `inverse ${row.order}` },
  { title: 'ms', numeric: true, cell: (row) => figure(row.ms) },
  { title: 'one CPU thread', numeric: true, cell: (row) => figure(row.cpuMs) },
  { title: '% flops on the GPU', numeric: true, cell: (row) => percent(row.gpuShareOfFlops) },
  { title: 'dispatches', numeric: true, cell: (row) => row.gpu?.dispatches },
  { title: 'readbacks', numeric: true, cell: (row) => row.gpu?.readbacks },
  { title: 'residual', numeric: true, cell: (row) => row.residual.toExponential(1) },
];

const START_UP_COLUMNS: Column<StartUp>[] = [
  { title: 'from import to the first 64 × 64 inverse', cell: (row) => row.library },
  { title: 'median, ms', numeric: true, cell: (row) => figure(row.medianMs) },
  { title: 'runs', cell: (row) => row.runsMs.map(figure).join(', ') },
  { title: 'kB fetched, uncompressed', numeric: true, cell: (row) => figure(row.bytes / 1000) },
];

const SQL_COLUMNS: Column<SqlTimes>[] = [
  { title: 'reading 100,000 × 10, in Node', cell: (row) => row.database },
  { title: 'bare query, ms', numeric: true, cell: (row) => figure(row.bareMs) },
  { title: 'table.read', numeric: true, cell: (row) => figure(row.readMs) },
];

export function formatReport(results: Results, targets: TargetResult[]): string {
  const { environment, rows, startUp, responsiveness, sql, failures, seconds } = results;
  const measured = targets.filter(({ verdict }) => verdict !== 'not measured');
  const met = measured.filter(({ verdict }) => verdict === 'met').length;
  // After a short run, the many targets that it left out would hide the few that it measured.
  const listed = 2 * measured.length > targets.length ? targets : measured;
  const sections = [
    formatHeader(environment),
    formatCeilings(rows),
    formatCases(rows),
    formatSweep(rows),
    rows.length > 0 ? LEGEND : '',
    formatTable(START_UP_COLUMNS, startUp),
    formatTable(RESPONSIVENESS_COLUMNS, responsiveness),
    formatTable(INSTANT_COLUMNS, results.instantGpu ?? []),
    formatTable(INSTANT_F64_COLUMNS, results.instantF64 ?? []),
    formatTable(SQL_COLUMNS, sql),
    [...notesOn(rows), ...failures].join('\n'),
    formatTable(TARGET_COLUMNS, listed),
    `Targets: ${met} met, ${measured.length - met} missed, ${targets.length - measured.length} not measured. ` +
      `The run took ${seconds.toFixed(0)} s.`,
  ];
  return sections.filter((section) => section !== '').join('\n\n');
}

export function formatProfile(phases: Phase[]): string {
  const share = (key: 'ms' | 'flops', phase: Phase): string | undefined =>
    percent(phase[key] / phases.reduce((sum, other) => sum + other[key], 0) || undefined);
  const columns: Column<Phase>[] = [
    { title: 'phase', cell: (phase) => phase.name },
    { title: 'count', numeric: true, cell: (phase) => Math.round(phase.count) },
    { title: 'ms', numeric: true, cell: (phase) => figure(phase.ms) },
    { title: '% time', numeric: true, cell: (phase) => share('ms', phase) },
    { title: '% flops', numeric: true, cell: (phase) => share('flops', phase) },
    {
      title: 'GFLOPS',
      numeric: true,
      cell: ({ flops, ms }) => figure(flops && ms ? flops / ms / 1e6 : undefined),
    },
  ];
  return formatTable(columns, phases);
}

/** A contender that was skipped is named once, not for each of its rows. */
function notesOn(rows: Row[]): Set<string> {
  return new Set(
    rows
      .filter((row) => row.reason !== undefined)
      .map(
        (row) =>
          `${row.status === 'skipped' || !row.case ? '' : `${row.case}, `}${row.contender}, ${row.status}: ${row.reason}`,
      ),
  );
}

function formatHeader({ adapter, browser, cpu, versions, native }: Environment): string {
  const libraries = Object.entries(versions).map(([name, version]) => `${name} ${version}`);
  const lines = [
    `Adapter    ${adapter?.name ?? 'none'}`,
    adapter?.software &&
      '           A SOFTWARE adapter: the GPU rows ran on the CPU, and their times are not GPU figures.',
    `Browser    ${browser}`,
    `CPU        ${cpu}`,
    `Libraries  ${libraries.join(', ')}`,
    native &&
      `Native     OpenBLAS ${native.version}, ${native.kernel} kernel, ${native.threads} thread, through SciPy ` +
        `${native.scipy}. Its times at small orders are mostly Python's.`,
    native?.isGeneric &&
      '           A GENERIC kernel: this OpenBLAS does not know the CPU, and is slower than it could be.',
  ];
  return lines.filter(Boolean).join('\n');
}
