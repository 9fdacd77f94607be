import type { Kysely } from 'kysely';
import { ArgumentError, describeValue } from '../matrix/errors.js';
import { assignmentsOf } from './assignments.js';
import type { Column } from './columns.js';
import { checkOptions } from './errors.js';
import { type ReadOptions, type ReadResult, read } from './read.js';
import { checkConnection } from './session.js';
import { type Statement, createStatement } from './statement.js';
import { openTable } from './table.js';
import type { Assignments, WriteOptions } from './write.js';

/** The options of `matrixTable`. */
export interface MatrixTableOptions<DB, TB extends keyof DB> {
  /** A unique column, which orders and identifies the rows. By default the primary key. */
  key?: keyof DB[TB] & string;
}

/** An open table or view. Bad arguments throw `ArgumentError`, and a failed query `DatabaseError`. */
export interface MatrixTable<DB, TB extends keyof DB> {
  /** The columns as they were when the table was opened, by their names in the database. */
  readonly columns: readonly Column[];
  /**
   * Reads n numeric columns of m rows as an m × n matrix, in key order, from one snapshot.
   * @throws NonFiniteError for NULL, NaN, an infinity or text among the numbers.
   */
  read(columns: readonly (keyof DB[TB] & string)[], options?: ReadOptions<DB, TB>): Promise<ReadResult>;
  /**
   * Builds an UPDATE, which runs when it is executed. Vectors and keys are copied at once.
   * @throws ShapeError unless each vector has one entry per key; NonFiniteError for NaN or Infinity.
   */
  update(values: Assignments<DB, TB>, options: WriteOptions<DB, TB>): Statement<DB, TB>;
  /** Builds a DELETE of the rows that `options` choose, which runs when it is executed. */
  delete(options: WriteOptions<DB, TB>): Statement<DB, TB>;
}

/**
 * Opens a table or view in Postgres or SQLite. `db` may also be a transaction or a single connection.
 * @throws ArgumentError if the table or its key is not found; DatabaseError if the catalog query fails.
 */
export async function matrixTable<DB, TB extends keyof DB & string>(
  db: Kysely<DB>,
  name: TB,
  options: MatrixTableOptions<DB, TB> = {},
): Promise<MatrixTable<DB, TB>> {
  checkOptions(options, ['key']);
  if (typeof name !== 'string' || name === '') {
    throw new ArgumentError(
      `The table's name must be a string that is not empty, but is ${describeValue(name)}.`,
    );
  }
  const table = await openTable(checkConnection(db), name, options.key);
  return {
    columns: table.columns,
    read: (columns, options = {}) => read(table, columns, options),
    update: (values, options = {}) => createStatement(table, assignmentsOf(table, values), options),
    delete: (options = {}) => createStatement(table, undefined, options),
  };
}
