import type { DType } from 'webgpu-linalg';

/** A ceiling is one of our kernels with nothing around it. */
export type Library = 'webgpu-linalg' | 'ceiling' | 'jax-js' | 'numpy-ts' | 'ml-matrix' | 'openblas';
export type Processor = 'gpu' | 'cpu';

/** One library, set up in one way. */
export interface Contender {
  library: Library;
  processor: Processor;
  dtype: DType;
  threads?: number;
  /** For our `svd`. Without it the library chooses. */
  method?: 'jacobi' | 'qr';
  /** For `updateColumn`: calls `lu` on the changed matrix instead. */
  factorsAfresh?: boolean;
}

const OUR_CPU = { library: 'webgpu-linalg', processor: 'cpu', threads: 1 } as const;

export const CONTENDERS = {
  'ours-gpu-f32': { library: 'webgpu-linalg', processor: 'gpu', dtype: 'f32' },
  'ours-gpu-f64': { library: 'webgpu-linalg', processor: 'gpu', dtype: 'f64' },
  'ours-gpu-c64': { library: 'webgpu-linalg', processor: 'gpu', dtype: 'c64' },
  'ours-cpu-f64': { ...OUR_CPU, dtype: 'f64' },
  'ours-cpu-f64-x2': { ...OUR_CPU, dtype: 'f64', threads: 2 },
  'ours-cpu-f64-jacobi': { ...OUR_CPU, dtype: 'f64', method: 'jacobi' },
  'ours-cpu-f64-qr': { ...OUR_CPU, dtype: 'f64', method: 'qr' },
  'ours-cpu-f64-fresh-lu': { ...OUR_CPU, dtype: 'f64', factorsAfresh: true },
  'ours-cpu-f32': { ...OUR_CPU, dtype: 'f32' },
  'ours-cpu-c128': { ...OUR_CPU, dtype: 'c128' },
  'ours-cpu-c64': { ...OUR_CPU, dtype: 'c64' },
  'jax-js': { library: 'jax-js', processor: 'gpu', dtype: 'f32' },
  'numpy-ts': { library: 'numpy-ts', processor: 'cpu', dtype: 'f64', threads: 1 },
  'numpy-ts-f32': { library: 'numpy-ts', processor: 'cpu', dtype: 'f32', threads: 1 },
  'ml-matrix': { library: 'ml-matrix', processor: 'cpu', dtype: 'f64', threads: 1 },
  openblas: { library: 'openblas', processor: 'cpu', dtype: 'f64', threads: 1 },
  // Factors and solves by two of SciPy's own functions, where `openblas` is the quickest bare LAPACK driver.
  scipy: { library: 'openblas', processor: 'cpu', dtype: 'f64', threads: 1 },
  'ceiling-gpu-f32': { library: 'ceiling', processor: 'gpu', dtype: 'f32' },
  'ceiling-cpu-f64': { library: 'ceiling', processor: 'cpu', dtype: 'f64', threads: 1 },
  'ceiling-cpu-f32': { library: 'ceiling', processor: 'cpu', dtype: 'f32', threads: 1 },
} satisfies Record<string, Contender>;

export type ContenderName = keyof typeof CONTENDERS;

export const CEILINGS: ContenderName[] = ['ceiling-cpu-f64', 'ceiling-cpu-f32', 'ceiling-gpu-f32'];

export function contenderNamed(name: ContenderName): Contender {
  return CONTENDERS[name];
}

export function isOurs({ library }: Contender): boolean {
  return library === 'webgpu-linalg';
}

/** Another JavaScript library. Native code is shown for scale, and is nobody's peer. */
export function isPeer({ library }: Contender): boolean {
  return library === 'jax-js' || library === 'numpy-ts' || library === 'ml-matrix';
}

export function isComplex(dtype: DType): boolean {
  return dtype === 'c64' || dtype === 'c128';
}

export function isSingle(dtype: DType): boolean {
  return dtype === 'f32' || dtype === 'c64';
}

/** The kernel that does most of the arithmetic for one of our contenders. */
export function ceilingOf({ processor, dtype }: Contender): ContenderName {
  if (processor === 'gpu') return 'ceiling-gpu-f32';
  return isSingle(dtype) ? 'ceiling-cpu-f32' : 'ceiling-cpu-f64';
}
