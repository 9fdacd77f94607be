import type { ContenderName } from './contenders.js';
import type { Operation } from './operations.js';

export interface Case {
  operation: Operation;
  /** The number of columns. */
  order: number;
  /** For a tall matrix; without it the matrix is square. */
  rows?: number;
  /** For a batch: how many square matrices. */
  count?: number;
  /** The 2-norm condition number. Without it the entries are uniformly random. */
  condition?: number;
  /** Passed to our `svd`. Each peer has only one method. */
  method?: 'jacobi';
  contenders: ContenderName[];
  /** Too slow for every run: these need `--full`. */
  slowContenders?: ContenderName[];
  /** Peers whose method loses digits by design, and why. They are marked, but do not fail the run. */
  knownInaccurate?: Partial<Record<ContenderName, string>>;
}

const OURS: ContenderName[] = ['ours-gpu-f32', 'ours-cpu-f64', 'ours-cpu-f32'];
const CPU_PEERS: ContenderName[] = ['numpy-ts', 'numpy-ts-f32', 'ml-matrix'];

export const CASES: Case[] = [
  { operation: 'matmul', order: 1024, contenders: [...OURS, 'jax-js', ...CPU_PEERS] },
  // numpy-ts has no public LU.
  { operation: 'lu', order: 1024, contenders: [...OURS, 'jax-js', 'ml-matrix'] },
  { operation: 'solve', order: 1024, contenders: [...OURS, 'jax-js', ...CPU_PEERS] },
  { operation: 'inverse', order: 512, contenders: [...OURS, 'jax-js', ...CPU_PEERS] },
  { operation: 'inverse', order: 1024, contenders: [...OURS, ...CPU_PEERS], slowContenders: ['jax-js'] },
  { operation: 'inverse', order: 2048, contenders: ['ours-cpu-f64', 'ours-cpu-f64-x2'] },
  { operation: 'solve', order: 1024, condition: 1e4, contenders: ['ours-gpu-f32', 'ours-gpu-f64'] },
  { operation: 'inverseBatch', order: 8, count: 10_000, contenders: [...OURS, 'ml-matrix'] },
  // jax-js has no QR.
  { operation: 'qr', order: 512, contenders: [...OURS, 'numpy-ts', 'ml-matrix'] },
  {
    operation: 'svd',
    order: 256,
    method: 'jacobi',
    contenders: ['ours-gpu-f32', 'ours-cpu-f64', 'jax-js', 'ml-matrix'],
    knownInaccurate: { 'jax-js': 'it takes the SVD from AᵀA, which squares the condition number' },
  },
  {
    operation: 'svd',
    order: 512,
    method: 'jacobi',
    contenders: ['ours-cpu-f64', 'ml-matrix'],
    slowContenders: ['numpy-ts'],
  },
  {
    operation: 'svd',
    rows: 20000,
    order: 100,
    method: 'jacobi',
    contenders: ['ours-gpu-f32', 'ours-cpu-f64'],
  },
];

export function rowsOf(benchCase: Case): number {
  return benchCase.rows ?? benchCase.order * (benchCase.count ?? 1);
}

/** For example `inverse 1024` or `svd 20000x100 jacobi`. Targets and `--only` refer to cases by this name. */
export function caseName({ operation, order, rows, count, condition, method }: Case): string {
  const size = rows === undefined ? `${order}` : `${rows}x${order}`;
  return [operation, count && `${count} of`, size, condition && `cond ${condition}`, method]
    .filter(Boolean)
    .join(' ');
}
