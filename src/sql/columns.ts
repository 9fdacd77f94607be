/** A column's kind. `'any'` is a SQLite column with no declared type, such as an expression in a view. */
export type ColumnType =
  'integer' | 'float' | 'decimal' | 'text' | 'boolean' | 'datetime' | 'binary' | 'any' | 'other';

/** A column, as the database's catalog describes it. */
export interface Column {
  /** The name in the database, such as `x1`. */
  readonly name: string;
  /** schema.table.column, with quotes around any part that is not a plain lower-case word. */
  readonly qualifiedName: string;
  /** `read` accepts `'integer'`, `'float'`, `'decimal'` and `'any'`. */
  readonly type: ColumnType;
  /** As the database spells it, such as `numeric(10,2)`. */
  readonly nativeType: string;
  /** The declared length of a text or binary type, or null. */
  readonly length: number | null;
  /** The declared precision of a decimal, float or time type, or null. */
  readonly precision: number | null;
  /** A decimal type's declared digits after the point, or null. */
  readonly scale: number | null;
  /** Whether the column may hold NULL. */
  readonly isNullable: boolean;
  /** The default as SQL text, or null. */
  readonly defaultValue: string | null;
  /** Whether the database numbers new rows in this column. */
  readonly isIdentity: boolean;
  /** Whether the column is the primary key or a part of it. */
  readonly isPrimaryKey: boolean;
}

/** A column as a dialect's catalog query gives it. Flags are 0 or 1. */
export interface CatalogRow {
  schema: string;
  table: string;
  name: string;
  native: string;
  /** The type under any domains, with its length or precision. */
  base: string;
  /** The same without them, since a cast to `varchar(3)` would cut a longer key short. */
  bare: string;
  nullable: unknown;
  default: string | null;
  identity: unknown;
  primary: unknown;
}

export function describeColumn(row: CatalogRow, type: ColumnType): Column {
  const [, first, second] = /\(\s*(\d+)\s*(?:,\s*(-?\d+)\s*)?\)/.exec(row.base) ?? [];
  const size = first === undefined ? null : Number(first);
  const hasPrecision = type === 'decimal' || type === 'float' || type === 'datetime';
  return Object.freeze({
    name: row.name,
    qualifiedName: [row.schema, row.table, row.name].map(quoteIfOdd).join('.'),
    type,
    nativeType: row.native,
    length: type === 'text' || type === 'binary' ? size : null,
    precision: hasPrecision ? size : null,
    scale: type === 'decimal' && size !== null ? Number(second ?? 0) : null,
    isNullable: Number(row.nullable) === 1,
    defaultValue: row.default,
    isIdentity: Number(row.identity) === 1,
    isPrimaryKey: Number(row.primary) === 1,
  });
}

function quoteIfOdd(name: string): string {
  return /^[a-z_][a-z\d_]*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

export function holdsNumbers({ type }: Column): boolean {
  return type === 'integer' || type === 'float' || type === 'decimal' || type === 'any';
}
