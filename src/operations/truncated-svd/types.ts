/** The public types of the truncated SVD. */
import type { Scalar } from '../../matrix/complex.js';
import type { FloatArray } from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';

/** The options of `truncatedSvd`. */
export interface TruncatedSvdOptions extends Options {
  /** Subtract from each column its mean first. With a sample in each row, V's columns are then the principal axes. */
  center?: boolean;
}

/** U·diag(S)·Vᴴ is the nearest matrix of rank k to A, less `mean` in each row. All is in plain host memory. */
export interface TruncatedSVD<T extends Scalar = number> {
  readonly U: Matrix<T>;
  /** The k largest singular values, descending. */
  readonly S: FloatArray;
  readonly V: Matrix<T>;
  /** What was subtracted from each column: zeros, without `center`. A complex mean takes two places. */
  readonly mean: FloatArray;
}
