/** What an f32 inverse would cost on hardware, from the algorithm's own counts and the rates below. */
import { factorLu } from '../src/algorithms/lu/factor.js';
import { UNIT_UPPER, invertLower, solveTriangular } from '../src/algorithms/blas/triangular.js';
import { BLOCKING } from '../src/backends/blocking.js';
import type { Kernels } from '../src/backends/kernels.js';
import { type View, transpose, whole } from '../src/backends/view.js';
import { formatTable } from './report/table.js';

const ORDERS = [1024, 4096, 8192];

/** docs/benchmarks.md says which of these are published, measured or assumed. */
const DEVICES = [
  { name: 'integrated', dispatchMs: 0.05, teraflops: (n: number) => (n <= 1024 ? 1.2 : 2.5) },
  { name: 'discrete', dispatchMs: 0.03, teraflops: (n: number) => (n <= 1024 ? 5 : 10) },
];
const PANEL_COLUMN_MS = 2e-3;
const PANEL_ENTRY_MS = 2e-6;
const BUS_BYTES_PER_MS = 1e7;
/** The inverse of order 4096 on the instant GPU. */
const HOST_MS_PER_ENTRY = 462 / 4096 ** 2;
/** Measures (5), products for the checks (6), and the load, summary, unit diagonal, transpose and scaling. */
const PASSES = 16;
/** A pass goes at the pace of the device's memory. */
const MEMORY_BYTES_PER_MS = 1e8;

/** Runs the blocked algorithms on kernels that only count. No product is long enough to be cut on hardware. */
function countInverse(n: number): { dispatches: number; flops: number } {
  const counts = { dispatches: PASSES, flops: 0 };
  const add = (dispatches: number, flops: number): void => {
    counts.dispatches += flops > 0 ? dispatches : 0;
    counts.flops += flops;
  };
  const allocate = (rows: number, cols: number): View => whole({ rows, cols, free: () => undefined });
  const counting: Partial<Kernels> = {
    blocking: BLOCKING.gpu,
    allocate,
    setUnitDiagonal: () => undefined,
    gemm: (C, _, A) => add(1, 2 * C.rows * C.cols * A.cols),
    solveTriangularLeaf: (T, _, B) => add(1, T.rows ** 2 * B.cols),
    factorLuPanel: (A, start, width) => add(2, (A.rows - start) * width ** 2),
  };
  const [k, LU] = [counting as Kernels, allocate(n, n)];
  factorLu(k, LU, { weights: LU, swaps: LU });
  solveTriangular(k, transpose(LU), UNIT_UPPER, invertLower(k, transpose(LU)));
  return counts;
}

const rows = DEVICES.flatMap(({ name, dispatchMs, teraflops }) =>
  ORDERS.map((n) => {
    const { dispatches, flops } = countInverse(n);
    const ms = {
      arithmetic: flops / (teraflops(n) * 1e9),
      dispatching: dispatches * dispatchMs,
      panels: n * PANEL_COLUMN_MS + (n * n * PANEL_ENTRY_MS) / 2,
      passes: (PASSES * 4 * n * n) / MEMORY_BYTES_PER_MS,
      bus: (8 * n * n) / BUS_BYTES_PER_MS,
      host: n * n * HOST_MS_PER_ENTRY,
    };
    const total = Object.values(ms).reduce((sum, part) => sum + part);
    return { device: name, order: n, dispatches, ...ms, total, 'on device': total - ms.bus - ms.host };
  }),
);

type ModelRow = (typeof rows)[number];
const titles = Object.keys(rows[0]) as (keyof ModelRow)[];
const shown = (value: string | number): string | number =>
  typeof value === 'number' ? Math.round(value) : value;
console.log('A model, not a measurement. Times are in milliseconds.\n');
console.log(
  formatTable<ModelRow>(
    titles.map((title) => ({ title, numeric: title !== 'device', cell: (row) => shown(row[title]) })),
    rows,
  ),
);
