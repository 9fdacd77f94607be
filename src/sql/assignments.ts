/** Checks and copies what an update assigns. */
import { type Expression, isExpression, sql } from 'kysely';
import { isComplex } from '../matrix/dtype.js';
import { ArgumentError, NonFiniteError, ShapeError, describeValue } from '../matrix/errors.js';
import { Matrix } from '../matrix/matrix.js';
import { holdsNumbers } from './columns.js';
import type { Field } from './dialect.js';
import { isBytes } from './literals.js';
import { type Table, expressionOf } from './table.js';

type Entry = number | bigint | null;

/** Either one expression for every row, or a vector with an entry for each key. */
export type Assignment = { readonly name: string; readonly field: Field } & (
  { readonly expression: Expression<unknown> } | { readonly vector: readonly Entry[] }
);

export function assignmentsOf(table: Table, values: unknown): Assignment[] {
  if (typeof values !== 'object' || values === null || Object.keys(values).length === 0) {
    throw new ArgumentError('update needs an object with a value for at least one column.');
  }
  return Object.entries(values).map(([name, value]: [string, unknown], col) => {
    const field = table.field(name);
    const { column } = field;
    if (typeof value === 'function' || isExpression(value)) {
      return { name, field, expression: expressionOf(value, `The value for "${name}"`) };
    }
    const isBlob = isBytes(value) && column.type === 'binary';
    const vector = isBlob ? undefined : vectorOf(value, name);
    if (vector) {
      if (!holdsNumbers(column)) {
        throw new ArgumentError(
          `${column.qualifiedName} is ${column.nativeType}, but a vector needs a numeric column.`,
        );
      }
      return { name, field, vector: Array.from(vector, (entry, row) => checkEntry(entry, field, row, col)) };
    }
    const isText = column.type === 'any' && typeof value === 'string';
    if (holdsNumbers(column) && !isText) {
      return { name, field, expression: table.dialect.bind(checkEntry(value, field, undefined, col), field) };
    }
    if (value === undefined)
      throw new ArgumentError(`The value for "${name}" is undefined. For NULL, give null.`);
    return { name, field, expression: sql.val(value) };
  });
}

function vectorOf(value: unknown, name: string): ArrayLike<unknown> | undefined {
  if (value instanceof Matrix) {
    if (isComplex(value)) {
      throw new ArgumentError(
        `The value for "${name}" is complex. Write its real and imaginary parts to two columns.`,
      );
    }
    if (value.rows === 1 || value.cols === 1) return value.data;
    throw new ShapeError(`The value for "${name}" is a ${value.rows} × ${value.cols} matrix, not a vector.`);
  }
  const isVector = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
  return isVector ? (value as ArrayLike<unknown>) : undefined;
}

/** SQLite would store NaN as NULL, and Postgres would round a fraction, both silently. */
function checkEntry(value: unknown, { column }: Field, row: number | undefined, col: number): Entry {
  if (value === null || typeof value === 'bigint') return value;
  const isFinite = typeof value === 'number' && Number.isFinite(value);
  if (isFinite && (column.type !== 'integer' || Number.isInteger(value))) return value;
  const subject = `${row === undefined ? 'The value' : `Entry ${row}`} for ${column.qualifiedName}`;
  if (isFinite)
    throw new ArgumentError(`${subject} is ${value}, but the column holds integers. Round it first.`);
  const message = `${subject} is ${describeValue(value)}, not a finite number or null.`;
  throw new NonFiniteError(message, row ?? 0, col);
}
