/** What an inverse would cost on hardware, from the algorithm's own counts and the rates below. */
import { factorLu } from '../src/algorithms/lu/factor.js';
import { UNIT_UPPER, invertLower, solveTriangular } from '../src/algorithms/blas/triangular.js';
import { BLOCKING, type Blocking } from '../src/backends/blocking.js';
import type { Kernels } from '../src/backends/kernels.js';
import { type View, transpose, whole } from '../src/backends/view.js';
import { productSavingMs } from '../src/scheduler/cost-model.js';
import { type Column, formatTable } from './report/table.js';

type Device = (typeof DEVICES)[number];
type ModelRow = { name: string; figures: Record<string, number> };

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
const HOST_MS_PER_ENTRY = 165 / 4096 ** 2;
/** Measures (5), products for the checks (6), and the load, summary, unit diagonal, transpose and scaling. */
const PASSES = 16;
/** A pass goes at the pace of the device's memory. */
const MEMORY_BYTES_PER_MS = 1e8;

/** One thread of the CPU in f64, and how long the host waits for a device's answer. */
const CPU_FLOPS_PER_MS = 2e7;
const LATENCY_MS = 1;

interface Step {
  dispatches: number;
  flops: number;
  /** Of a product: its rows, columns and depth. */
  extent?: number[];
}

/** Runs the blocked algorithms on kernels that only count. No product is long enough to be cut on hardware. */
function stepsOfInverse(n: number, blocking: Blocking): Step[] {
  const steps: Step[] = [];
  const allocate = (rows: number, cols: number): View => whole({ rows, cols, free: () => undefined });
  const counting: Partial<Kernels> = {
    blocking,
    allocate,
    setUnitDiagonal: () => undefined,
    gemm: (C, _, A) =>
      steps.push({ dispatches: 1, flops: 2 * C.rows * C.cols * A.cols, extent: [C.rows, C.cols, A.cols] }),
    solveTriangularLeaf: (T, _, B) => steps.push({ dispatches: 1, flops: T.rows ** 2 * B.cols }),
    factorLuPanel: (A, start, width) => steps.push({ dispatches: 2, flops: (A.rows - start) * width ** 2 }),
  };
  const [k, LU] = [counting as Kernels, allocate(n, n)];
  factorLu(k, LU, { weights: LU, swaps: LU });
  solveTriangular(k, transpose(LU), UNIT_UPPER, invertLower(k, transpose(LU)));
  return steps.filter(({ flops }) => flops > 0);
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const flopsOf = (steps: Step[]): number => sum(steps.map(({ flops }) => flops));

function inF32({ dispatchMs, teraflops }: Device, n: number): Record<string, number> {
  const steps = stepsOfInverse(n, BLOCKING.gpu);
  const dispatches = PASSES + sum(steps.map((step) => step.dispatches));
  const ms = {
    arithmetic: flopsOf(steps) / (teraflops(n) * 1e9),
    dispatching: dispatches * dispatchMs,
    panels: n * PANEL_COLUMN_MS + (n * n * PANEL_ENTRY_MS) / 2,
    passes: (PASSES * 4 * n * n) / MEMORY_BYTES_PER_MS,
    bus: (8 * n * n) / BUS_BYTES_PER_MS,
    host: n * n * HOST_MS_PER_ENTRY,
  };
  const total = sum(Object.values(ms));
  return { dispatches, ...ms, total, 'on device': total - ms.bus - ms.host };
}

/** The CPU's algorithm, which sends each product that pays at the library's own prices, as under 'auto'. */
function inF64({ dispatchMs, teraflops }: Device, n: number): Record<string, number> {
  const steps = stepsOfInverse(n, BLOCKING.cpu);
  const instant = { flopsPerMs: Infinity, dispatchMs: 0, latencyMs: 0 };
  const sent = steps.flatMap(({ extent, ...step }) => {
    if (!extent) return [];
    const speed = {
      flopsPerMs: teraflops(Math.cbrt(step.flops / 2)) * 1e9,
      dispatchMs,
      latencyMs: LATENCY_MS,
    };
    const [saving, mostSaving] = [speed, instant].map((of) => productSavingMs(extent, of, CPU_FLOPS_PER_MS));
    const moving = step.flops / CPU_FLOPS_PER_MS - mostSaving;
    return saving > 0 ? [{ ...step, moving, device: mostSaving - saving }] : [];
  });
  const ms = {
    'on device': sum(sent.map(({ device }) => device)),
    'moving and checking': sum(sent.map(({ moving }) => moving)),
    'CPU arithmetic': (flopsOf(steps) - flopsOf(sent)) / CPU_FLOPS_PER_MS,
  };
  return {
    'products sent': sent.length,
    '% flops sent': (100 * flopsOf(sent)) / flopsOf(steps),
    ...ms,
    total: sum(Object.values(ms)),
    'CPU alone': flopsOf(steps) / CPU_FLOPS_PER_MS,
  };
}

function tableOf(title: string, model: typeof inF32): string {
  const rows = DEVICES.flatMap((device) =>
    ORDERS.map((order) => ({ name: device.name, figures: { order, ...model(device, order) } })),
  );
  const columns = Object.keys(rows[0].figures).map((key): Column<ModelRow> => ({
    title: key,
    numeric: true,
    cell: ({ figures }) => Math.round(figures[key]),
  }));
  return formatTable<ModelRow>([{ title, cell: ({ name }) => name }, ...columns], rows);
}

console.log('A model, not a measurement. Times are in milliseconds.');
console.log(`\n${tableOf('f32 inverse', inF32)}\n\n${tableOf('f64 inverse', inF64)}`);
