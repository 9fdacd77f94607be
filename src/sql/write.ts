/** Turns an update or a delete into batches of SQL. */
import {
  type CompiledQuery,
  type Expression,
  type ExpressionBuilder,
  type IsolationLevel,
  type SqlBool,
  sql,
} from 'kysely';
import { ArgumentError, ShapeError } from '../matrix/errors.js';
import type { Matrix } from '../matrix/matrix.js';
import type { Assignment } from './assignments.js';
import { type Key, describeKey, firstOccurrences } from './keys.js';
import { type Table, type Where, restricted } from './table.js';

/** For each column a vector with an entry for each key, one value for all rows, or an expression. */
export type Assignments<DB, TB extends keyof DB> = {
  [C in keyof DB[TB] & string]?:
    | ArrayLike<number | bigint | null>
    | Matrix
    | (number | bigint | string | boolean | Date | null)
    | Expression<unknown>
    | ((eb: ExpressionBuilder<DB, TB>) => Expression<unknown>);
};

/** The rows that an update or a delete changes. One of `keys`, `where` and `all` is required. */
export interface WriteOptions<DB, TB extends keyof DB> {
  /** The rows' keys, in the order of any vectors. A key with no row is skipped. */
  keys?: Iterable<Key>;
  /** A condition on the rows. Given with `keys`, a row must satisfy both. */
  where?: Where<DB, TB>;
  /** Must be true to change every row, with neither `keys` nor `where`. */
  all?: boolean;
  /** Of the write's transaction. It cannot be stronger than that of an enclosing one. */
  isolationLevel?: IsolationLevel;
}

/** A write whose parts are checked and copied. Without assignments it is a delete. */
export interface Write {
  readonly assignments: readonly Assignment[] | undefined;
  readonly keys: readonly Key[] | undefined;
  readonly conditions: readonly Expression<SqlBool>[];
}

export interface Batch {
  readonly query: CompiledQuery;
  /** For a write by key, builds the conditions that choose this batch's rows. */
  readonly chosen?: () => Expression<SqlBool>[];
}

/** SQLite's limit. Postgres takes 65,535, but a driver that counts in signed 16 bits only 32,767. */
const MOST_PARAMETERS = 32_766;

/** Checks that the parts of a write agree, and returns its batches, which are compiled as they are needed. */
export function planWrite(table: Table, write: Write): Iterable<Batch> {
  const { keys, conditions } = write;
  const vectors = write.assignments?.filter((assignment) => 'vector' in assignment) ?? [];
  for (const { name, vector } of vectors) {
    if (!keys) throw new ArgumentError(`The vector for "${name}" needs keys, one for each entry.`);
    if (vector.length !== keys.length) {
      throw new ShapeError(
        `The vector for "${name}" has ${vector.length} entries, but there are ${keys.length} keys.`,
      );
    }
  }
  if (!keys) return [{ query: compile(table, write.assignments, conditions) }];

  const { dialect, key } = table;
  if (write.assignments?.some(({ field }) => field.column === key.column)) {
    // A later batch would meet the rows that an earlier one had renumbered.
    throw new ArgumentError(
      `An update by keys cannot change the key, ${key.column.qualifiedName}. Use where.`,
    );
  }
  const distinct = firstOccurrences(keys, key.column);
  if (vectors.length > 0 && distinct.length < keys.length) {
    const repeat = [...distinct, -1].findIndex((index, i) => index !== i);
    throw new ArgumentError(
      `keys[${repeat}] repeats the key ${describeKey(keys[repeat])}, so that row has two values.`,
    );
  }

  const chosen = (rows: readonly number[]): Expression<SqlBool>[] => [
    sql<SqlBool>`${key.reference} in (${sql.join(rows.map((i) => dialect.bind(keys[i], key)))})`,
    ...conditions,
  ];
  const compileBatch = (rows: readonly number[]): CompiledQuery => {
    if (vectors.length === 0) return compile(table, write.assignments, chosen(rows));
    const tuples = rows.map((i) => {
      const entries = vectors.map(({ field, vector }) => dialect.bind(vector[i], field));
      return sql`(${sql.join([dialect.bind(keys[i], key), ...entries])})`;
    });
    // Both databases call the columns of VALUES column1, column2, …, as a table's own may be called too.
    const names = [key, ...vectors].map((_, j) => `column${j + 1} as ${given(j)}`).join(', ');
    const from = sql`(select ${sql.raw(names)} from (values ${sql.join(tuples)}) as batch)`;
    const matches = sql<SqlBool>`${key.reference} = ${sql.raw(given(0))}`;
    return compile(table, write.assignments, [matches, ...conditions], from);
  };

  const perRow = 1 + vectors.length;
  const fixed = distinct.length === 0 ? 0 : compileBatch([0]).parameters.length - perRow;
  const size = Math.max(1, Math.floor((MOST_PARAMETERS - fixed) / perRow));
  return {
    *[Symbol.iterator]() {
      for (let start = 0; start < distinct.length; start += size) {
        const rows = distinct.slice(start, start + size);
        yield { query: compileBatch(rows), chosen: () => chosen(rows) };
      }
    },
  };
}

/** The name of the batch's keys (0) or of one of its vectors. It is raw SQL, which no plugin renames. */
function given(index: number): string {
  return `"given ${index}"`;
}

function compile(
  { db, source }: Table,
  assignments: Write['assignments'],
  conditions: readonly Expression<SqlBool>[],
  from?: Expression<unknown>,
): CompiledQuery {
  if (!assignments) return restricted(db.deleteFrom(source), conditions).compile();
  let vectors = 0;
  const values = assignments.map(
    (one) => [one.name, 'vector' in one ? sql.raw(given(++vectors)) : one.expression] as const,
  );
  const update = restricted(db.updateTable(source).set(Object.fromEntries(values)), conditions);
  return (from ? update.from(sql`${from}`.as(sql`"given rows"`)) : update).compile();
}
