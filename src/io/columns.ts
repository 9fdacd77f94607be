/** Picking columns by name or index, whatever the format. */
import { partsOf, zeros } from '../matrix/dtype.js';
import { ParseError, type TableColumn } from '../matrix/errors.js';
import { checkDeclaredSize } from './limits.js';
import { listOf, quote } from './line-reader.js';
import type { Reading, Skipped } from './options.js';

/** A message suggests a longer name by its index. */
const LONGEST_NAME = 60;
const MOST_DESCRIBED = 2 ** 20;

/** A name, an index, or digits from a command line: a name if a column has it, and otherwise an index. */
export type ColumnKey = string | number | { readonly digits: string };

export interface Selection {
  /** Undefined for every column of data that is not in `rhs`. */
  readonly columns: readonly ColumnKey[] | undefined;
  /** The columns that come last in the matrix, for the command to split off as a right-hand side. */
  readonly rhs: readonly ColumnKey[];
}

/** The columns of a file. */
export interface Outline {
  readonly width: number;
  readonly names?: readonly string[];
  /** False for row labels and empty margins, which are read only if they are asked for. */
  readonly isData?: (index: number) => boolean;
  /** Asked only for an error, so it may be slow. Without it, all columns hold numbers. */
  readonly findNumeric?: () => readonly boolean[];
}

/** Names match whatever their padding, line breaks and Unicode form. */
function tidyName(name: string): string {
  return name.normalize().trim().replace(/\s+/g, ' ');
}

/** Case tells names apart only where it has to. */
export function foldName(name: string): string {
  return tidyName(name).toLowerCase();
}

export function keysOf(selection: Selection | undefined): readonly ColumnKey[] {
  return selection ? [...(selection.columns ?? []), ...selection.rhs] : [];
}

/** The indices of the columns that have each name. */
function indexNames(names: readonly (string | undefined)[]): Map<string, number[]> {
  const places = new Map<string, number[]>();
  names.forEach((name = '', index) => {
    const key = foldName(name);
    if (!places.get(key)?.push(index)) places.set(key, [index]);
  });
  return places;
}

export function describeColumns({ width, names, findNumeric }: Outline): TableColumn[] {
  const numeric = findNumeric?.();
  return Array.from({ length: Math.min(width, MOST_DESCRIBED) }, (_, index) => ({
    index,
    ...(names?.[index] ? { name: names[index] } : {}),
    isNumeric: numeric?.[index] ?? true,
  }));
}

export function withColumns(fault: ParseError, columns: readonly TableColumn[], advice = ''): ParseError {
  return Object.assign(new ParseError(fault.message + advice, fault.line), { columns });
}

function refusal(message: string, outline: Outline): ParseError {
  return withColumns(new ParseError(message), describeColumns(outline));
}

function indexOf(key: ColumnKey, outline: Outline, places: Map<string, number[]>): number {
  const { width, names } = outline;
  const indices = width === 0 ? 'There are no columns' : `The indices run from 0 to ${width - 1}`;
  const choices = (): string => `${indices}, and the names are ${listOf(names ?? [], quote)}.`;
  if (typeof key === 'object') {
    return indexOf(places.has(key.digits) ? key.digits : Number(key.digits), outline, places);
  }
  if (typeof key === 'number') {
    if (key < width) return key;
    throw refusal(`No column has the index ${key}. ${names ? choices() : `${indices}.`}`, outline);
  }
  const alike = places.get(foldName(key)) ?? [];
  const exact = alike.filter((j) => tidyName(names?.[j] ?? '') === tidyName(key));
  const found = exact.length > 0 ? exact : alike;
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    throw refusal(
      `${found.length} columns are named ${quote(key)}. Pick one by its index: ${listOf(found, String)}.`,
      outline,
    );
  }
  throw refusal(
    `No column is named ${quote(key)}${names ? `. ${choices()}` : `: the file gives no names. ${indices}.`}`,
    outline,
  );
}

/** The indices of the matrix's columns in the file. */
export function resolveColumns(selection: Selection | undefined, outline: Outline): number[] {
  const { width, names = [], isData } = outline;
  const places = indexNames(names);
  const [picked, rhs = []] = [selection?.columns, selection?.rhs].map((keys) =>
    keys?.map((key) => indexOf(key, outline, places)),
  );
  const taken = new Set(rhs);
  const twice = picked?.find((index) => taken.has(index));
  if (twice !== undefined) {
    const name = names[twice] ? quote(names[twice]) : twice;
    throw refusal(`Column ${name} is both in the matrix and the right-hand side.`, outline);
  }
  const first =
    picked ??
    Array.from({ length: width }, (_, j) => j).filter((j) => !taken.has(j) && isData?.(j) !== false);
  if (first.length > 0 || rhs.length === 0) return [...first, ...rhs];
  throw refusal('The right-hand side leaves no column for the matrix.', outline);
}

/** A sentence that suggests the numeric columns other than `rhs`; empty if there are none. */
export function suggestColumns(columns: readonly TableColumn[], rhs: readonly number[] = []): string {
  const places = indexNames(columns.map(({ name }) => name));
  const literal = ({ index, name = '' }: TableColumn): string => {
    const key = tidyName(name);
    const isUsable = key !== '' && key.length <= LONGEST_NAME && places.get(foldName(key))?.length === 1;
    return JSON.stringify(isUsable ? key : index);
  };
  const taken = new Set(rhs);
  const numeric = columns.filter(({ index, isNumeric }) => isNumeric && !taken.has(index));
  if (numeric.length === 0) return '';
  return ` To read only the columns of numbers, pass { columns: [${listOf(numeric, literal)}] }.`;
}

/** Picks from a matrix that had to be read whole. */
export function pickColumns(reading: Reading, selection: Selection | undefined): Reading {
  if (!selection) return reading;
  const { matrix: whole } = reading;
  const names = reading.skipped?.columnLabels;
  const picks = resolveColumns(selection, { width: whole.cols, names });
  checkDeclaredSize(whole.rows, picks.length);
  const matrix = zeros(whole.rows, picks.length, whole.dtype);
  const parts = partsOf(whole);
  for (let i = 0, at = 0; i < whole.rows; i++) {
    for (const j of picks) {
      const from = (i * whole.cols + j) * parts;
      for (let part = 0; part < parts; part++) matrix.data[at++] = whole.data[from + part];
    }
  }
  const skipped: Skipped = { lines: [], ...reading.skipped };
  if (names) skipped.columnLabels = picks.map((j) => names[j]);
  return { matrix, skipped };
}
