export type Library = 'webgpu-linalg' | 'jax-js' | 'numpy-ts' | 'ml-matrix';
export type Precision = 'f32' | 'f64';

/** One library, set up in one way. */
export interface Contender {
  library: Library;
  processor: 'gpu' | 'cpu';
  dtype: Precision;
  threads?: number;
}

export const CONTENDERS = {
  'ours-gpu-f32': { library: 'webgpu-linalg', processor: 'gpu', dtype: 'f32' },
  'ours-gpu-f64': { library: 'webgpu-linalg', processor: 'gpu', dtype: 'f64' },
  'ours-cpu-f64': { library: 'webgpu-linalg', processor: 'cpu', dtype: 'f64', threads: 1 },
  'ours-cpu-f64-x2': { library: 'webgpu-linalg', processor: 'cpu', dtype: 'f64', threads: 2 },
  'ours-cpu-f32': { library: 'webgpu-linalg', processor: 'cpu', dtype: 'f32', threads: 1 },
  'jax-js': { library: 'jax-js', processor: 'gpu', dtype: 'f32' },
  'numpy-ts': { library: 'numpy-ts', processor: 'cpu', dtype: 'f64', threads: 1 },
  'numpy-ts-f32': { library: 'numpy-ts', processor: 'cpu', dtype: 'f32', threads: 1 },
  'ml-matrix': { library: 'ml-matrix', processor: 'cpu', dtype: 'f64', threads: 1 },
} satisfies Record<string, Contender>;

export type ContenderName = keyof typeof CONTENDERS;

export function contenderNamed(name: ContenderName): Contender {
  return CONTENDERS[name];
}
