import type {
  CompiledQuery,
  Expression,
  IsolationLevel,
  QueryCompiler,
  QueryResult,
  RawBuilder,
} from 'kysely';
import type { CatalogRow, Column, ColumnType } from './columns.js';
import type { Key } from './keys.js';

export type Row = Record<string, unknown>;
export type Run = (query: CompiledQuery) => Promise<QueryResult<Row>>;

/** A column, and the type that values for it are cast to. */
export interface Field {
  readonly column: Column;
  readonly castType: string;
  /** The column in a query, with its table. */
  readonly reference: Expression<unknown>;
}

/** The select of a read, in key order; with a `page`, only so many rows after that key. */
export type Select = (page?: { after: Key | undefined; size: number }) => CompiledQuery;

/** All that differs between Postgres and SQLite. */
export interface Dialect {
  /** One `CatalogRow` for each column, in order. With no schema, the table is found as a query would find it. */
  catalog(schema: string | null, table: string): RawBuilder<CatalogRow>;
  /** The first pattern that matches a column's bare type decides. */
  readonly types: readonly (readonly [RegExp, ColumnType])[];

  /** Selects a value so that `decodeNumber` gives its double, or something else if it is no number. */
  selectNumber(field: Field): Expression<unknown>;
  decodeNumber(raw: unknown): unknown;
  /** Selects a key so that no driver rounds it or moves it to a time zone. */
  selectKey(field: Field): Expression<unknown>;
  decodeKey(raw: unknown, field: Field): Key;
  /** One parameter, which reaches the database exactly. */
  bind(value: Key | null, field: Field): Expression<unknown>;

  /** Pages of one snapshot. Runs inside a transaction; `lastKey` gives the last key consumed so far. */
  pages(run: Run, select: Select, size: number, lastKey: () => Key | undefined): AsyncIterable<Row[]>;

  /** Whether the caller has sent a BEGIN that Kysely does not know of, where it is possible to ask. */
  isInTransaction(run: Run): Promise<boolean>;
  /** Whether BEGIN failed because a transaction was open, for a database that cannot be asked. */
  isNestedBegin(error: unknown): boolean;
  currentIsolation(run: Run): Promise<IsolationLevel>;

  /** Kysely's compiler, writing values in place of placeholders. */
  inliningCompiler(): QueryCompiler;
}
