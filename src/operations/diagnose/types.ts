/** The public types of `diagnose`. */
import type { Scalar } from '../../matrix/complex.js';
import type { DType } from '../../matrix/dtype.js';
import type { Options } from '../../scheduler/options.js';

/** The options of `diagnose`. */
export interface DiagnoseOptions extends Options {
  /** One for each column, for the summary. */
  columnNames?: readonly string[];
  /** The size of correlation from which a pair is listed. The default is 0.95. */
  minCorrelation?: number;
  /** For rounded data: a column within this relative distance of the others' span counts as dependent. */
  rtol?: number;
  /** The most entries in each list of pairs or dependencies. The default is 100. */
  maxListed?: number;
}

/** Two columns, by index, whose correlation reaches `minCorrelation` in size. */
export interface CorrelatedPair {
  first: number;
  second: number;
  /** Pearson's; for complex columns, its modulus. */
  correlation: number;
}

/** Column `column` is the sum of `coefficients[i]` times column `on[i]`. For a column of zeros both are empty. */
export interface ColumnDependency<T extends Scalar = number> {
  column: number;
  on: number[];
  coefficients: T[];
}

/** Row `row` is the sum of `coefficients[i]` times row `on[i]`. */
export interface RowDependency<T extends Scalar = number> {
  row: number;
  on: number[];
  coefficients: T[];
}

/** What `diagnose` found, as plain data. Rows and columns are counted from 0. */
export interface Diagnosis<T extends Scalar = number> {
  rows: number;
  cols: number;
  dtype: DType;
  /** With the units of rows and columns taken out, as `inverse` does and `rank` does not. */
  rank: number;
  /** The rank is min(rows, cols). */
  isFullRank: boolean;
  /** `inverse` returns a result: the matrix is square and not singular, and its inverse does not overflow. */
  isInvertible: boolean;
  /** An estimate of the 2-norm condition number; Infinity if the matrix lacks full rank. */
  condition: number;
  /** The same with the units taken out. Its logarithm is the number of digits at risk. */
  scaledCondition: number;
  zeroColumns: number[];
  zeroRows: number[];
  /** Columns of zeros are among them. */
  constantColumns: number[];
  /** The strongest first. */
  correlatedPairs: CorrelatedPair[];
  /** Those that `maxListed` left out are counted too. */
  correlatedPairCount: number;
  /** cols − rank of them, or `maxListed`. Without all these columns, the rest are independent. */
  dependencies: ColumnDependency<T>[];
  /** The same for the rows, unless there are more rows than columns. */
  rowDependencies: RowDependency<T>[];
  /** A few sentences of plain text, the verdict first. */
  summary: string[];
}
