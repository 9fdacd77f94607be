/** What "Benchmark this device" times on each back end, one chart for each. */
import type { RealDType } from 'webgpu-linalg';
import type { Call } from './operations.js';

const CALL_NAMES = {
  inverse: 'Inverse',
  solve: 'Solve',
  svd: 'SVD',
  eigh: 'Symmetric eigenvalues',
  matmul: 'Product',
} satisfies Partial<Record<Call, string>>;

export interface Race {
  readonly operation: keyof typeof CALL_NAMES;
  readonly dtype: RealDType;
}

export const RACES: readonly Race[] = [
  { operation: 'inverse', dtype: 'f32' },
  { operation: 'solve', dtype: 'f32' },
  { operation: 'svd', dtype: 'f32' },
  { operation: 'eigh', dtype: 'f32' },
  { operation: 'inverse', dtype: 'f64' },
  { operation: 'matmul', dtype: 'f64' },
];

export function titleOf({ operation, dtype }: Race): string {
  return `${CALL_NAMES[operation]}, ${dtype}`;
}
