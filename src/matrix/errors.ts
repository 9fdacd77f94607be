/** The base of every error that this library throws. */
export class LinalgError extends Error {
  override name = 'LinalgError';
}

/** A matrix is ragged, is not a matrix, or has the wrong shape for the operation. */
export class ShapeError extends LinalgError {
  override name = 'ShapeError';
}

/** An option or index has an invalid value. */
export class ArgumentError extends LinalgError {
  override name = 'ArgumentError';
}

/** An entry of an input is not a finite number, or an entry of the result overflows its type. */
export class NonFiniteError extends LinalgError {
  override name = 'NonFiniteError';
  /** The entry's row, from 0. */
  readonly row: number;
  /** The entry's column, from 0. */
  readonly col: number;

  constructor(message: string, row: number, col: number) {
    super(message);
    this.row = row;
    this.col = col;
  }
}

/** The matrix is singular to working precision. */
export class SingularMatrixError extends LinalgError {
  override name = 'SingularMatrixError';
  /** The reciprocal condition number after row and column scaling; 0 where a pivot is exactly zero. */
  readonly rcond: number;

  constructor(message: string, rcond: number) {
    super(message);
    this.rcond = rcond;
  }
}

/** The matrix is not positive definite. */
export class NotPositiveDefiniteError extends LinalgError {
  override name = 'NotPositiveDefiniteError';
  /** The first diagonal position, from 0, whose pivot is not positive. */
  readonly index: number;

  constructor(message: string, index: number) {
    super(message);
    this.index = index;
  }
}

/** An iteration reached its cap without converging. */
export class ConvergenceError extends LinalgError {
  override name = 'ConvergenceError';
}

/** The back end is unavailable, cannot do what was asked, or failed while doing it. */
export class BackendError extends LinalgError {
  override name = 'BackendError';
}

/** A factorization or context was used after `dispose()`. */
export class DisposedError extends LinalgError {
  override name = 'DisposedError';
}

/** The problem needs more memory than is available. */
export class TooLargeError extends LinalgError {
  override name = 'TooLargeError';
}

/** A column of a table that was refused. */
export interface TableColumn {
  /** From 0, counting every column of the file, row labels too. */
  readonly index: number;
  /** Its heading, if it has one. */
  readonly name?: string;
  /** Whether it holds numbers, some perhaps missing, and neither text nor row labels. */
  readonly isNumeric: boolean;
}

/** A file or text is malformed or ambiguous. */
export class ParseError extends LinalgError {
  override name = 'ParseError';
  /** The line of the fault, from 1; undefined where the fault has no line. */
  readonly line: number | undefined;
  /** Every column of the table, where the option `columns` could settle the fault. */
  declare readonly columns?: readonly TableColumn[];
  /** The names of the file's arrays, where the option `variable` could settle the fault. */
  declare readonly variables?: readonly string[];

  constructor(message: string, line?: number) {
    super(message);
    this.line = line;
  }
}

/**
 * Gives public classes their names back after minifying, and makes `instanceof` accept what another copy of
 * the library made. A program that both imports and requires it has two, unless it can require an ES module.
 */
export function identifyClasses(types: Record<string, { prototype: object }>): void {
  for (const [name, type] of Object.entries(types)) {
    const brand = Symbol.for(`webgpu-linalg.${name}`);
    Object.defineProperty(type, 'name', { value: name });
    Object.defineProperty(type.prototype, brand, { value: true });
    Object.defineProperty(type, Symbol.hasInstance, {
      value(this: unknown, value: unknown): boolean {
        // A user's subclass inherits this method, and gets the usual test.
        return this === type ? brand in Object(value) : Function[Symbol.hasInstance].call(this, value);
      },
    });
  }
}

identifyClasses({
  LinalgError,
  ShapeError,
  ArgumentError,
  NonFiniteError,
  SingularMatrixError,
  NotPositiveDefiniteError,
  ConvergenceError,
  BackendError,
  DisposedError,
  TooLargeError,
  ParseError,
});

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A value as an error message shows it. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the string ${JSON.stringify(value.slice(0, 40))}`;
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** For a failed `import()` of kernels. */
export function notLoaded(what: string): (cause: unknown) => never {
  return (cause) => {
    throw new BackendError(`the ${what} kernels did not load (${messageOf(cause)})`, { cause });
  };
}
