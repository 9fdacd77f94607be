/** The tables of timed rows: the cases, the ceilings and the sweep. */
import type { ContenderName } from '../contenders.js';
import { type Row, isValid } from '../rows.js';
import { OURS_IN_SWEEP, SWEEP_CONTENDERS } from '../sweep.js';
import { type Column, figure, formatTable, percent } from './table.js';

export const LEGEND = `ms        one call, in the best run; on the GPU from host array to host result. A quick call runs in batches
*         a long call with one run. On the CPU that is never the first call
first     the first call on this input, with whatever the page had not yet compiled
% ceiling the rate over that of the bare kernel, times the threads; a complex operation has four times the flops
ratio     the peer's time over this row's; the peer is the fastest on the same processor, of the same type if any
residual  relative error on random vectors, computed in f64
peak MiB  the WebAssembly heap of a fresh context, or the most device memory held at one time`;

function time({ measurement: m }: Row): string | undefined {
  return m && `${m.runsMs.length === 1 ? '*' : ''}${figure(m.bestMs)}`;
}

const CASE: Column<Row> = { title: 'case', cell: (row) => row.case };
const GFLOPS: Column<Row> = {
  title: 'GFLOPS',
  numeric: true,
  cell: (row) => figure(row.measurement?.gflops || undefined),
};
const STATUS: Column<Row> = {
  title: 'status',
  cell: ({ status }) => (status === 'failed' ? 'FAILED' : status),
};
const STANDING: Column<Row>[] = [
  GFLOPS,
  { title: '% ceiling', numeric: true, cell: (row) => percent(row.shareOfCeiling) },
  { title: 'ratio', numeric: true, cell: (row) => figure(row.comparison?.ratio) },
  { title: 'peer', cell: (row) => row.comparison?.peer },
  { title: 'residual', numeric: true, cell: (row) => row.measurement?.residual?.toExponential(1) },
  {
    title: 'peak MiB',
    numeric: true,
    cell: ({ measurement: m }) => figure(m?.peakBytes && m.peakBytes / 2 ** 20),
  },
];

export function formatCases(rows: Row[]): string {
  const columns: Column<Row>[] = [
    CASE,
    { title: 'contender', cell: (row) => row.contender },
    { title: 'type', cell: (row) => row.dtype },
    { title: 'ms', numeric: true, cell: time },
    { title: 'first', numeric: true, cell: (row) => figure(row.measurement?.firstCallMs) },
    ...STANDING,
    { title: 'sweeps', numeric: true, cell: (row) => row.measurement?.sweeps || undefined },
    { title: 'dispatches', numeric: true, cell: (row) => row.measurement?.gpu?.dispatches },
    { title: 'readbacks', numeric: true, cell: (row) => row.measurement?.gpu?.readbacks },
    STATUS,
  ];
  const inTable = rows.filter((row) => row.inTable);
  return formatTable(columns, inTable, (row) => row.case);
}

export function formatCeilings(rows: Row[]): string {
  const kernel = ({ processor, dtype }: Row): string =>
    processor === 'cpu'
      ? `CPU ${dtype}, the micro-kernel on one thread`
      : 'GPU f32, GEMM 1024 without transfers';
  return formatTable(
    [{ title: 'ceiling', cell: kernel }, { ...CASE, title: 'in turns with' }, GFLOPS, STATUS],
    rows.filter((row) => row.library === 'ceiling'),
  );
}

/** A line for each order: everyone's time, and then how ours stands. */
export function formatSweep(rows: Row[]): string {
  const inSweep = rows.filter((row) => row.inSweep && row.status !== 'skipped');
  const cellOf = (contender: ContenderName, cell: Column<Row>['cell']) => (line: Row) => {
    const row = inSweep.find((other) => other.case === line.case && other.contender === contender);
    return row && cell(row);
  };
  const columns: Column<Row>[] = [
    { ...CASE, title: 'sweep, ms' },
    ...SWEEP_CONTENDERS.filter((contender) => inSweep.some((row) => row.contender === contender)).map(
      (contender) => ({
        title: contender,
        numeric: true,
        cell: cellOf(contender, (row) => (isValid(row) ? time(row) : 'FAILED')),
      }),
    ),
    ...STANDING.map((column) => ({ ...column, cell: cellOf(OURS_IN_SWEEP, column.cell) })),
  ];
  const lines = [...new Map(inSweep.map((row) => [row.case, row])).values()];
  return formatTable(columns, lines, (row) => row.work.operation);
}

export function formatProgress(rows: Row[], seconds: number): string {
  const times = rows.map((row) => `${row.contender} ${isValid(row) ? time(row) : row.status}`);
  return `[${seconds.toFixed(0)} s] ${rows[0].case || 'ceilings'}: ${times.join(', ')}`;
}
