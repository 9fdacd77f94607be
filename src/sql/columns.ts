/** `any` is a SQLite column with no declared type, such as an expression in a view. */
export type ColumnType =
  'integer' | 'float' | 'decimal' | 'text' | 'boolean' | 'datetime' | 'binary' | 'any' | 'other';

export interface Column {
  readonly name: string;
  /** schema.table.column, with quotes around any part that is not a plain lower-case word. */
  readonly qualifiedName: string;
  readonly type: ColumnType;
  /** As the database spells it, such as `numeric(10,2)`. */
  readonly nativeType: string;
  /** Length, precision and scale are those in the declaration, or null. */
  readonly length: number | null;
  readonly precision: number | null;
  readonly scale: number | null;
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
