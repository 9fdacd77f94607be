import { type DType, type Dense, checkDType } from '../matrix/dtype.js';
import { ArgumentError, describeValue } from '../matrix/errors.js';
import { checkChoice, checkCount, checkFlag } from '../scheduler/options.js';
import { quote } from './line-reader.js';

export const FORMATS = ['mtx', 'csv', 'tsv', 'npy', 'json'] as const;

/** A file format. `'mtx'` is Matrix Market, and `'npy'` is NumPy's binary format. */
export type MatrixFormat = (typeof FORMATS)[number];

export type DecimalMark = '.' | ',';

/** The text of a file that did not become part of the matrix. */
export interface Skipped {
  /** Titles and comments, in the file's order. */
  lines: string[];
  /** The header: one label for each column of the matrix. */
  columnLabels?: string[];
  /** One label for each row of the matrix. */
  rowLabels?: string[];
}

/** The options of `readMatrix`. Most override what is otherwise detected from the content. */
export interface ReadMatrixOptions {
  /** The file's format; by default it is detected from the content. */
  format?: MatrixFormat;
  /** The result's type; by default the one the file records, or else `'f64'` or `'c128'`. */
  dtype?: DType;
  /**
   * The columns to read, in this order: names from the header, or indices from 0 that count every column of
   * the file, row labels too. The other columns of a table may hold anything.
   */
  columns?: readonly (string | number)[];
  /** The name of the array to read from an .npz or Octave file that has several. */
  variable?: string;
  /** What separates the cells of a table: one character. `' '` is any run of spaces and tabs. */
  delimiter?: string;
  /** The decimal mark of a table. The other of the two may group thousands. */
  decimal?: DecimalMark;
  /** Whether a table's first row holds the names of its columns. */
  header?: boolean;
  /** Whether a table's first column holds the names of its rows. */
  rowLabels?: boolean;
  /** The value of a table's empty cells, which are otherwise an error. */
  fill?: number;
  /** Lines to pass over at the top of a text file, blank ones included. */
  skipLines?: number;
  /** The most bytes that a gzipped file, or an array of an .npz, may unpack to; 2³⁰ by default. */
  maxUnpackedBytes?: number;
  /** Called once, before the promise resolves, if any titles, comments or labels were left out. */
  onSkipped?: (skipped: Skipped) => void;
}

/** What the reader of one format gives. */
export interface Reading {
  readonly matrix: Dense;
  readonly skipped?: Skipped;
}

function describeOption(value: unknown): string {
  return typeof value === 'string' ? `the string ${quote(value)}` : describeValue(value);
}

function checkColumns(columns: unknown): void {
  const expected = 'columns must be an array of names, or of indices from 0';
  if (!Array.isArray(columns)) throw new ArgumentError(`${expected}, but is ${describeOption(columns)}.`);
  if (columns.length === 0)
    throw new ArgumentError(`${expected}, but is empty. Leave it out to read them all.`);
  for (const key of columns as unknown[]) {
    if (typeof key === 'string' || (Number.isInteger(key) && (key as number) >= 0)) continue;
    throw new ArgumentError(`${expected}, but holds ${describeValue(key)}.`);
  }
}

export function checkReadOptions(options: ReadMatrixOptions): void {
  if (typeof options !== 'object' || Array.isArray(options)) {
    throw new ArgumentError(`The options must be an object, but are ${describeValue(options)}.`);
  }
  const { dtype, delimiter, fill, onSkipped, columns, variable } = options;
  checkChoice('format', options.format, FORMATS);
  if (dtype !== undefined) checkDType(dtype);
  if (columns !== undefined) checkColumns(columns);
  if (variable !== undefined && typeof variable !== 'string') {
    throw new ArgumentError(`variable must be a name, but is ${describeValue(variable)}.`);
  }
  checkChoice('decimal', options.decimal, ['.', ',']);
  checkFlag('header', options.header);
  checkFlag('rowLabels', options.rowLabels);
  checkCount('skipLines', options.skipLines, 0);
  checkCount('maxUnpackedBytes', options.maxUnpackedBytes, 0);
  if (delimiter !== undefined && !(typeof delimiter === 'string' && /^[^\w.+\-"\r\n]$/.test(delimiter))) {
    throw new ArgumentError(
      `delimiter must be one character that no number holds, but is ${describeOption(delimiter)}.`,
    );
  }
  if (fill !== undefined && !Number.isFinite(fill)) {
    throw new ArgumentError(`fill must be a finite number, but is ${describeValue(fill)}.`);
  }
  if (onSkipped !== undefined && typeof onSkipped !== 'function') {
    throw new ArgumentError(`onSkipped must be a function, but is ${describeValue(onSkipped)}.`);
  }
}
