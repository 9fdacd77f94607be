import { type DType, type Dense, FLOAT, isComplex, partsOf } from '../matrix/dtype.js';
import { ParseError, TooLargeError, describeValue, messageOf } from '../matrix/errors.js';
import { readBrackets } from './brackets.js';
import { type Selection, pickColumns } from './columns.js';
import {
  type EntryAt,
  type Fields,
  SHAPES,
  collect,
  collectColumns,
  fromArray,
  isObject,
} from './json-rows.js';
import { checkDeclaredSize, complexRefusal, hasMatches, pushCapped } from './limits.js';
import { LineReader, errorAt, isComment } from './line-reader.js';
import { formatReal } from './numbers.js';
import type { Reading, Skipped } from './options.js';
import { checkStringLength } from './size-checks.js';

const DTYPES: readonly unknown[] = Object.keys(FLOAT);
const LAYOUTS: readonly unknown[] = ['row-major', 'column-major'];
const STATED_SIZE = /^\s*\{\s*"rows"\s*:\s*(\d+)\s*,\s*"cols"\s*:\s*(\d+)\s*,/;
const LINES_IN_A_BATCH = 4096;
const MANY_ARRAYS = 2 ** 19;

/** The text without its comments, with line numbers kept. Lines are joined in batches to spare the heap. */
function textOfFile(lines: LineReader, skipped: Skipped): string {
  checkStringLength(lines.content, true);
  let text = '';
  let batch: string[] = [];
  let lineNumber = 1;
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    if (isComment(line)) pushCapped(skipped.lines, line);
    else {
      batch.push('\n'.repeat(lines.lineNumber - lineNumber), line);
      lineNumber = lines.lineNumber;
      // A size that is past the limit shows in the first lines.
      const size =
        text === '' && batch.length <= 8 && STATED_SIZE.exec(batch.map((part) => part.slice(0, 99)).join(''));
      if (size) checkDeclaredSize(Number(size[1]), Number(size[2]));
    }
    if (batch.length >= 2 * LINES_IN_A_BATCH) [text, batch] = [text + batch.join(''), []];
  }
  return text + batch.join('');
}

/**
 * Where "data" is a very long array of rows of numbers. `JSON.parse` would take some 60 bytes of heap for
 * each row, so these are cut out and read as bracketed text.
 */
function findLongData(text: string): { start: number; end: number } | undefined {
  const key = /"data"\s*:\s*(?=\[\s*\[)/.exec(text);
  if (!key) return undefined;
  const start = key.index + key[0].length;
  const end = text.lastIndexOf(']', start + text.slice(start).search(/[^\d\s[\],.eE+-]|$/)) + 1;
  if (!hasMatches(text.slice(start, end), /\[/g, MANY_ARRAYS + 1)) return undefined;
  // It must be the outer object's own "data".
  return text.lastIndexOf('{', start) === text.indexOf('{') ? { start, end } : undefined;
}

function parse(text: string, lines: LineReader): unknown {
  // The shortest { re, im } takes 16 characters. Tinier items would take twenty times their length in heap.
  if (hasMatches(text, /[[{]/g, Math.max(4 * MANY_ARRAYS, Math.floor(text.length / 15)) + 1)) {
    throw new TooLargeError(
      'The JSON has millions of tiny arrays or objects. Save its numbers without quotes, or as .npy.',
    );
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    // Engines give the place as a position, as a line, or not at all.
    const message = messageOf(error).replace(/\s+/g, ' ');
    const position = /position (\d+)/.exec(message)?.[1];
    const isCut = position ? Number(position) >= text.length : /end of/i.test(message);
    if (isCut) throw lines.error('the JSON is truncated.');
    const line = position
      ? text.slice(0, Number(position)).split('\n').length
      : /line (\d+)/.exec(message)?.[1];
    const cause = `is not valid JSON (${message}).`;
    throw line ? errorAt(Number(line), `this ${cause}`) : new ParseError(`The file ${cause}`);
  }
}

function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

function fromFlat(
  { rows, cols, layout }: Fields,
  data: unknown[],
  selection: Selection | undefined,
  stored?: DType,
  dtype = stored,
): Reading {
  if (!isCount(rows) || !isCount(cols)) {
    throw new ParseError(
      `"rows" and "cols" must be whole numbers from 0 up, but are ${describeValue(rows)} and ${describeValue(cols)}.`,
    );
  }
  checkDeclaredSize(rows, cols);
  const parts = isObject(data[0]) ? 1 : partsOf({ dtype: stored ?? 'f64' });
  if (data.length !== rows * cols * parts) {
    throw new ParseError(
      `The matrix is ${rows} × ${cols}, so "data" must have ${rows * cols * parts} numbers, but it has ${data.length}.`,
    );
  }
  const place = (i: number, j: number): number => (layout === 'column-major' ? j * rows + i : i * cols + j);
  if (parts === 1) return collectColumns([rows, cols], (i, j) => data[place(i, j)], dtype, selection);
  if (dtype && !isComplex({ dtype })) throw new ParseError(`The matrix ${complexRefusal(dtype)}`);
  const partAt: EntryAt = (i, j) => data[2 * place(i, j >> 1) + (j % 2)];
  const pairs = collect(rows, 2 * cols, dtype === 'c64' ? 'f32' : 'f64', partAt);
  return pickColumns({ matrix: { rows, cols, data: pairs.data, dtype: dtype ?? 'c128' } }, selection);
}

function fromObject(
  fields: Fields,
  asked: DType | undefined,
  selection: Selection | undefined,
  longData?: string,
): Reading {
  // JSON.stringify writes a typed array as an object with the keys 0, 1, …
  const isTyped = isObject(fields.data) && Object.keys(fields.data).every((key, i) => key === String(i));
  const data = isTyped ? Object.values(fields.data as Fields) : fields.data;
  const isNested = Array.isArray(data) && Array.isArray(data[0]);
  if (!Array.isArray(data) || !(isNested || 'cols' in fields)) {
    throw new ParseError(`The JSON must be ${SHAPES}. From pandas, save it with orient="split".`);
  }
  for (const [name, choices] of Object.entries({ dtype: DTYPES, layout: LAYOUTS })) {
    if (fields[name] === undefined || choices.includes(fields[name])) continue;
    throw new ParseError(
      `"${name}" must be one of ${choices.join(', ')}, but is ${describeValue(fields[name])}.`,
    );
  }
  const stored = fields.dtype as DType | undefined;
  if (!isNested) return fromFlat(fields, data, selection, stored, asked);

  if (fields.layout === 'column-major') {
    throw new ParseError('A column-major "layout" needs a flat "data"; an array of arrays is read as rows.');
  }
  const columnLabels = Array.isArray(fields.columns) ? fields.columns.map(String) : undefined;
  const whole = longData ? readBrackets(new LineReader(longData), asked ?? stored, true).matrix : undefined;
  const { matrix, skipped } = whole
    ? pickColumns({ matrix: whole, skipped: columnLabels && { lines: [], columnLabels } }, selection)
    : fromArray(data, asked ?? stored, selection, columnLabels);
  const [rows, cols] = [matrix.rows, whole?.cols ?? (data[0] as unknown[]).length];
  if ((fields.rows ?? rows) !== rows || (fields.cols ?? cols) !== cols) {
    throw new ParseError(`"data" is ${rows} × ${cols}, which is not what "rows" and "cols" say.`);
  }
  if (!Array.isArray(fields.index)) return { matrix, skipped };
  return { matrix, skipped: { lines: [], ...skipped, rowLabels: fields.index.map(String) } };
}

export function readJson(
  lines: LineReader,
  dtype: DType | undefined,
  selection: Selection | undefined,
): Reading {
  const comments = { lines: lines.passedOver };
  const text = textOfFile(lines, comments);
  const long = text.trimStart().startsWith('{') ? findLongData(text) : undefined;
  const value = parse(long ? `${text.slice(0, long.start)}[[]]${text.slice(long.end)}` : text, lines);
  const { matrix, skipped } = Array.isArray(value)
    ? fromArray(value, dtype, selection)
    : fromObject(isObject(value) ? value : {}, dtype, selection, long && text.slice(long.start, long.end));
  return { matrix, skipped: { ...skipped, ...comments } };
}

/** The fields of a matrix without their braces, a row to a line. */
export function* jsonFields({ rows, cols, dtype, data }: Dense): Generator<string, void> {
  yield `"rows": ${rows}, "cols": ${cols}, "dtype": "${dtype}", "data": [`;
  const width = cols * partsOf({ dtype });
  for (let at = 0; at < data.length; at++) {
    yield (at === 0 ? '\n' : at % width === 0 ? ',\n' : ',') + formatReal(data[at]);
  }
  yield '\n]';
}

export function* writeJson(matrix: Dense): Generator<string, void> {
  yield '{';
  yield* jsonFields(matrix);
  yield '}\n';
}
