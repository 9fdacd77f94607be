/** The public types of the norms. */
import type { DType } from '../../matrix/dtype.js';
import type { ComplexVectorLike, VectorInput } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';

/** 1, 2, Infinity (or `'inf'`), or `'fro'` for the Frobenius norm. */
export type NormKind = 1 | 2 | 'inf' | 'fro' | (number & {});

/** The options of `norm` and `cond`. */
export interface NormOptions extends Options {
  /** 1, 2, Infinity (or `'inf'`) or `'fro'`. */
  ord?: NormKind;
}

/** The options of `estimateOneNorm`. */
export interface OneNormOptions extends Options {
  /** Estimate ‖A⁻¹‖₁, without forming the inverse. */
  inverse?: boolean;
}

/** A matrix that is known only by its products. A complex vector has real and imaginary parts in turn. */
export interface LinearOperator {
  readonly rows: number;
  readonly cols: number;
  /** Only a complex operator needs it. */
  readonly dtype?: DType;
  /** A·x */
  multiply(x: Float64Array): VectorInput | ComplexVectorLike | Promise<VectorInput | ComplexVectorLike>;
  /** Aᵀ·y, or Aᴴ·y for a complex operator. */
  multiplyAdjoint(y: Float64Array): ReturnType<LinearOperator['multiply']>;
}
