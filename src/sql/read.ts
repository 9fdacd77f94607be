import { type SqlBool, sql } from 'kysely';
import { type DType, type FloatArray, checkDType, isComplex, zeros } from '../matrix/dtype.js';
import { ArgumentError, NonFiniteError, describeValue } from '../matrix/errors.js';
import { type Matrix, wrap } from '../matrix/matrix.js';
import { holdsNumbers } from './columns.js';
import type { Field, Select } from './dialect.js';
import { checkOptions } from './errors.js';
import { type Key, describeKey } from './keys.js';
import { isBytes } from './literals.js';
import { type Connection, atomically, withTypedErrors } from './session.js';
import { type Table, type Where, conditionsOf, restricted } from './table.js';

/** The options of `MatrixTable.read`. */
export interface ReadOptions<DB, TB extends keyof DB> {
  /** The rows to read; by default all. */
  where?: Where<DB, TB>;
  /** `'f64'`, the default, or `'f32'`. */
  dtype?: DType;
  /** Rows fetched at a time; by default enough for 100,000 entries. */
  pageSize?: number;
  /** Read on this transaction or connection instead of the table's. */
  connection?: Connection;
}

/** What `MatrixTable.read` gives. */
export interface ReadResult {
  /** One row for each row read, and one column for each name given. */
  matrix: Matrix;
  /** The key of each row of the matrix. */
  keys: Key[];
}

const ENTRIES_PER_PAGE = 100_000;

export async function read<DB, TB extends keyof DB>(
  table: Table,
  names: readonly string[],
  options: ReadOptions<DB, TB>,
): Promise<ReadResult> {
  checkOptions(options, ['where', 'dtype', 'pageSize', 'connection']);
  const { dialect, key } = table;
  const fields = numericFields(table, names);
  const cols = fields.length;
  const dtype = checkDType(options.dtype ?? 'f64');
  if (isComplex({ dtype })) {
    throw new ArgumentError(`Columns hold real numbers, so dtype must be 'f32' or 'f64', but is '${dtype}'.`);
  }
  const { pageSize = Math.ceil(ENTRIES_PER_PAGE / cols), connection = table.db } = options;
  if (!Number.isInteger(pageSize) || pageSize < 1 || pageSize >= 2 ** 31) {
    throw new ArgumentError(
      `pageSize must be an integer from 1 to 2³¹ − 1, but is ${describeValue(pageSize)}.`,
    );
  }
  const conditions = conditionsOf(options.where);

  // The aliases are raw SQL, which no plugin renames.
  const aliases = fields.map((_, j) => `c${j}`);
  const ordered = table.db
    .selectFrom(table.source)
    .select([
      sql`${dialect.selectKey(key)}`.as(sql`k`),
      ...fields.map((field, j) => sql`${dialect.selectNumber(field)}`.as(sql.raw(aliases[j]))),
    ])
    .orderBy(key.reference);
  const select: Select = (page) => {
    const after =
      page?.after === undefined ? [] : [sql<SqlBool>`${key.reference} > ${dialect.bind(page.after, key)}`];
    const query = restricted(ordered, [...after, ...conditions]);
    return (page ? query.limit(sql.lit(page.size)) : query).compile();
  };

  const keys: Key[] = [];
  const pages: FloatArray[] = [];
  await withTypedErrors(`read "${table.name}"`, () =>
    atomically(connection, dialect, undefined, async (run) => {
      await table.checkUnique(run, conditions);
      for await (const rows of dialect.pages(run, select, pageSize, () => keys.at(-1))) {
        const { data } = zeros(rows.length, cols, dtype);
        let at = 0;
        for (const row of rows) {
          if (row.k === null) {
            throw new ArgumentError(
              `A row's key, ${key.column.qualifiedName}, is NULL. Leave it out with where.`,
            );
          }
          keys.push(dialect.decodeKey(row.k, key));
          for (let j = 0; j < cols; j++) {
            const value = dialect.decodeNumber(row[aliases[j]]);
            data[at] = typeof value === 'number' ? value : NaN;
            if (!Number.isFinite(data[at++])) throw unusable(value, keys, fields[j], j);
          }
        }
        pages.push(data);
      }
    }),
  );

  const matrix = wrap(zeros(keys.length, cols, dtype));
  pages.forEach((page, i) => matrix.data.set(page, i * pageSize * cols));
  return { matrix, keys };
}

function numericFields(table: Table, names: readonly string[]): Field[] {
  if (!Array.isArray(names) || names.length === 0) {
    throw new ArgumentError('read needs an array of at least one column name.');
  }
  return Array.from(names, (name: string) => {
    const field = table.field(name);
    if (holdsNumbers(field.column)) return field;
    throw new ArgumentError(
      `${field.column.qualifiedName} is ${field.column.nativeType}, which is not numeric. Cast it in a view.`,
    );
  });
}

/** The error for an entry of the row last read. */
function unusable(value: unknown, keys: readonly Key[], { column }: Field, col: number): NonFiniteError {
  const row = keys.length - 1;
  const place = `Row ${row} (key ${describeKey(keys[row])}), column ${col} (${column.qualifiedName})`;
  const what = value === null ? 'NULL' : isBytes(value) ? 'a blob' : describeValue(value);
  const remedy = Number.isFinite(value)
    ? 'That overflows f32; read it as f64.'
    : 'Leave the row out with where.';
  return new NonFiniteError(`${place} is ${what}. ${remedy}`, row, col);
}
