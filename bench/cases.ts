/** The cases of the main table. */
import type { ContenderName } from './contenders.js';
import type { Work } from './operations.js';

export interface Case {
  work: Work;
  /** Those whose times a target compares. Their long calls are repeated more often. */
  compared?: ContenderName[];
  others?: ContenderName[];
  /** Too slow for every run: these need `--full`. */
  slow?: ContenderName[];
  /** A target compares this case with a ceiling, which therefore takes turns with it. */
  withCeilings?: boolean;
  /** A target needs the flops of each GPU kernel, so our first call there is profiled. */
  isProfiled?: boolean;
  /** Peers whose method loses digits by design, and why. They are marked, but do not fail the run. */
  knownInaccurate?: Partial<Record<ContenderName, string>>;
}

/** What a ceiling does, beside whichever case it runs. */
export const CEILING_WORK: Work = { operation: 'matmul', order: 1024 };

const OURS: ContenderName[] = ['ours-gpu-f32', 'ours-cpu-f64', 'ours-cpu-f32'];
const OURS_AND_NATIVE: ContenderName[] = ['ours-cpu-f64', 'openblas'];
const OTHER_CPU: ContenderName[] = ['numpy-ts', 'numpy-ts-f32', 'ml-matrix', 'openblas'];

export const CASES: Case[] = [
  {
    work: { operation: 'matmul', order: 1024 },
    compared: ['ours-gpu-f32', 'jax-js', 'ours-cpu-f64'],
    others: ['ours-cpu-f32', ...OTHER_CPU],
    withCeilings: true,
  },
  {
    work: { operation: 'lu', order: 1024 },
    compared: ['ours-gpu-f32', 'jax-js'],
    // numpy-ts has no public LU.
    others: ['ours-cpu-f64', 'ours-cpu-f32', 'ml-matrix', 'openblas'],
  },
  { work: { operation: 'updateColumn', order: 1024 }, others: ['ours-cpu-f64', 'ours-cpu-f64-fresh-lu'] },
  { work: { operation: 'solve', order: 1024 }, others: [...OURS, ...OTHER_CPU], slow: ['jax-js'] },
  { work: { operation: 'solve', order: 1024, condition: 1e4 }, compared: ['ours-gpu-f32', 'ours-gpu-f64'] },
  { work: { operation: 'luSolve', order: 64, solves: 10_000 }, compared: OURS_AND_NATIVE },
  { work: { operation: 'luSolve', order: 1024, solves: 100 }, compared: OURS_AND_NATIVE },
  {
    work: { operation: 'det', order: 1024 },
    others: ['ours-cpu-f64', 'numpy-ts', 'ml-matrix', 'openblas'],
    slow: ['ours-gpu-f32', 'ours-cpu-f32'],
  },
  {
    work: { operation: 'inverse', order: 512 },
    compared: ['ours-gpu-f32', 'ours-gpu-c64', 'jax-js'],
    others: ['ours-cpu-f64', 'ours-cpu-f32', ...OTHER_CPU],
  },
  {
    work: { operation: 'inverse', order: 1024 },
    compared: [...OURS, 'jax-js', 'ours-cpu-f64-x2', 'ours-cpu-c128', 'ours-cpu-c64', 'numpy-ts'],
    others: ['numpy-ts-f32', 'ml-matrix', 'openblas'],
    withCeilings: true,
  },
  {
    work: { operation: 'inverse', order: 2048 },
    compared: ['ours-gpu-f32', 'ours-cpu-f64', 'ours-cpu-f64-x2', 'openblas'],
    withCeilings: true,
    isProfiled: true,
  },
  {
    work: { operation: 'inverseBatch', order: 8, count: 10_000 },
    compared: ['ours-cpu-f64', 'ml-matrix'],
    others: ['ours-gpu-f32', 'ours-cpu-f32'],
  },
  {
    work: { operation: 'cholesky', order: 1024 },
    compared: ['ours-gpu-f32', 'jax-js', 'ours-cpu-f64', 'numpy-ts'],
    others: ['ours-cpu-f32', 'numpy-ts-f32', 'ml-matrix', 'openblas'],
    withCeilings: true,
  },
  {
    work: { operation: 'choleskyBanded', order: 100_000, bandwidth: 32 },
    compared: [...OURS_AND_NATIVE, 'scipy'],
  },
  {
    work: { operation: 'choleskyTridiagonal', order: 1_000_000, bandwidth: 1 },
    compared: [...OURS_AND_NATIVE, 'scipy'],
  },
  {
    work: { operation: 'qr', order: 512 },
    compared: ['ours-cpu-f64', 'ml-matrix'],
    // jax-js has no QR.
    others: ['ours-gpu-f32', 'ours-cpu-f32', 'numpy-ts', 'openblas'],
  },
  { work: { operation: 'qrPivoted', order: 1024 }, compared: OURS_AND_NATIVE },
  { work: { operation: 'lstsq', rows: 500, order: 4000 }, compared: OURS_AND_NATIVE },
  { work: { operation: 'lstsq', rows: 1_000_000, order: 10 }, compared: OURS_AND_NATIVE },
  {
    work: { operation: 'svd', order: 256 },
    compared: ['ours-gpu-f32', 'jax-js'],
    others: ['ours-cpu-f64', 'ours-cpu-f64-jacobi', 'ml-matrix', 'openblas'],
    knownInaccurate: { 'jax-js': 'it takes the SVD from AᵀA, which squares the condition number' },
  },
  {
    work: { operation: 'svd', order: 512 },
    compared: ['ours-cpu-f64', 'ours-cpu-f64-jacobi', 'ml-matrix'],
    others: ['ours-cpu-f64-qr', 'openblas'],
    slow: ['numpy-ts'],
  },
  { work: { operation: 'svd', rows: 20000, order: 100 }, others: ['ours-gpu-f32', 'ours-cpu-f64'] },
  { work: { operation: 'svd', rows: 1_000_000, order: 10 }, compared: OURS_AND_NATIVE },
];
