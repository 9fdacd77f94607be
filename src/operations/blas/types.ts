import type { ResultOptions } from '../common/types.js';

export interface ProductOptions {
  /** Multiply by Aᵀ, or with `'conjugate'` by Aᴴ. */
  transposeA?: boolean | 'conjugate';
  /** Multiply by Bᵀ, or with `'conjugate'` by Bᴴ. B must be a matrix, not a flat list. */
  transposeB?: boolean | 'conjugate';
}

/** The options of `matmul`. */
export interface MatmulOptions extends ResultOptions, ProductOptions {}
