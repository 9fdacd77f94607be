/** The public types of the symmetric and Hermitian eigenproblem. */
import type { Scalar } from '../../matrix/complex.js';
import type { FloatArray } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { DeviceMatrix } from '../device/types.js';

/** The options of `eigh`. */
export interface EighOptions<B = MatrixLike | DeviceMatrix> extends Options {
  /** If false, only the values are found, and `vectors` has no columns. */
  vectors?: boolean;
  /** Solve A·v = λ·B·v, for this positive definite matrix. */
  B?: B;
  /** Keep only so many of the lowest values, negative ones first, with their vectors. */
  smallest?: number;
  /** The same for the highest. They still come in ascending order. */
  largest?: number;
}

/** A·vectors = vectors·diag(values), in plain host memory. */
export interface EighResult<T extends Scalar = number> {
  /** Real, and ascending. */
  readonly values: FloatArray;
  /** One a column. They are orthonormal, or with `B` have Vᴴ·B·V = I. */
  readonly vectors: Matrix<T>;
}
