/** One variable of a file from Octave's `save`, whose type says how its numbers are laid out. */
import { type DType, type Dense, isComplex, partsOf, zeros } from '../../matrix/dtype.js';
import { type Selection, pickColumns, resolveColumns } from '../columns.js';
import { checkDeclaredSize, complexRefusal, overflowOf, pushCapped } from '../limits.js';
import { LineReader, errorAt, isComment, quote } from '../line-reader.js';
import { pairParts } from '../notation.js';
import { parseFiniteNumber, parseIndex } from '../numbers.js';
import type { ReadMatrixOptions, Reading } from '../options.js';
import { readTable } from '../table/read-table.js';
import { chooseVariable, withVariables } from '../variables.js';
import { type Variable, listVariables } from './variables.js';

const NUMERIC_TYPE =
  /^(?:(?:null_|(?:sparse |float |u?int\d+ )?(?:complex |bool )?(?:diagonal |permutation )?)(?:matrix|scalar)|bool|(?:double_)?range)$/;
const WORD = /\([^()]*\)|[^\s,;]+/g;

/** The words below a variable's header, one at a time, since a line may hold millions. */
class Words {
  #words: Iterator<RegExpMatchArray, undefined> = [].values();
  /** The words that have been taken from the current line. */
  column = 0;

  constructor(
    readonly lines: LineReader,
    private readonly variable: Variable,
  ) {}

  /** Undefined at the end. */
  next(): string | undefined {
    const { lines, variable } = this;
    for (;;) {
      const word = this.#words.next().value?.[0];
      this.column++;
      if (word !== undefined) return word;
      const line = lines.next();
      if (line === undefined) return undefined;
      if (isComment(line) || lines.lineNumber < variable.line) pushCapped(lines.passedOver, line);
      else this.#words = line.matchAll(WORD);
      this.column = 0;
    }
  }

  /** `column`, from 1, is where the word must stand on its line. */
  take(column?: number): string {
    const word = this.next();
    if (word === undefined) {
      throw this.lines.error('the file is truncated: it has fewer numbers than its header calls for.');
    }
    if (column === undefined || column === this.column) return word;
    throw this.lines.error(
      `a row has too ${this.column === 1 ? 'few' : 'many'} numbers for the header of this ${this.variable.type}.`,
    );
  }
}

function countOf({ keywords, line, type }: Variable, keyword: string): number {
  const text = keywords[keyword] ?? '';
  if (/^\d+$/.test(text)) return Number(text);
  throw errorAt(line, `the header of this ${type} needs "# ${keyword}:" and a whole number.`);
}

function shapeOf(variable: Variable, words: Words): [rows: number, cols: number] {
  const { type, dims } = variable;
  if (!type.endsWith('matrix')) return [1, 1];
  if (type === 'permutation matrix') return [countOf(variable, 'size'), countOf(variable, 'size')];
  if (dims === undefined) return [countOf(variable, 'rows'), countOf(variable, 'columns')];
  const count = countOf(variable, 'ndims');
  if (count === 2 && /^\d+\s+\d+$/.test(dims)) return [Number(words.take()), Number(words.take())];
  throw errorAt(
    variable.line,
    `the array has ${count} dimensions, of sizes ${quote(dims)}; a matrix has 2. Save one slice of it, or reshape it.`,
  );
}

/** As in Octave, a step that passes the limit only by rounding still counts, and is clamped to it. */
function readRange(words: Words, dtype: DType): Dense {
  const [base, limit, step] = [1, 2, 3].map((column) => parseFiniteNumber(words.take(column), words.lines));
  const steps = (limit - base) / step;
  const nearest = base + Math.round(steps) * step;
  const reaches = Math.abs(nearest - limit) < 3 * Number.EPSILON * Math.abs(limit);
  const last = reaches ? Math.round(steps) : Math.floor(steps * (1 + 3 * Number.EPSILON));
  // A constant row is saved as a range with no step, and with its length in the limit's place.
  const cols = Math.max(step === 0 ? Math.floor(limit) : steps < 0 ? 0 : last + 1, 0);
  checkDeclaredSize(1, cols);
  const matrix = zeros(1, cols, dtype);
  const clamp = step > 0 ? Math.min : Math.max;
  for (let j = 0; j < cols; j++) {
    store(matrix, 0, j, [j === 0 || step === 0 ? base : clamp(base + j * step, limit)], words.lines);
  }
  return matrix;
}

function store(matrix: Dense, i: number, j: number, parts: readonly number[], lines: LineReader): void {
  const at = (i * matrix.cols + j) * partsOf(matrix);
  for (let part = 0; part < parts.length; part++) {
    matrix.data[at + part] = parts[part];
    if (Number.isFinite(matrix.data[at + part])) continue;
    throw lines.error(`the entry at row ${i + 1}, column ${j + 1} ${overflowOf(matrix.dtype)}`);
  }
}

function readEntries(
  variable: Variable,
  words: Words,
  dtype: DType,
  mayRound: boolean,
  selection: Selection | undefined,
): Dense {
  const { type, keywords } = variable;
  const { lines } = words;
  const [rows, cols] = shapeOf(variable, words);
  checkDeclaredSize(rows, cols);
  const matrix = zeros(rows, cols, dtype);
  const [hasPairs, mustBeExact] = [type.includes('complex'), type.includes('int64') && !mayRound];
  const picked = selection?.columns && new Set(resolveColumns(selection, { width: cols }));
  const put = (i: number, j: number, word: string): void => {
    if (picked && !picked.has(j)) return;
    const parts = ((hasPairs && pairParts(word)) || [word]).map((part) => parseFiniteNumber(part, lines));
    if (mustBeExact && /^-?\d+$/.test(word) && BigInt(parts[0]) !== BigInt(word)) {
      throw lines.error(`f64 cannot hold ${word} exactly. Pass dtype 'f64' to round it.`);
    }
    store(matrix, i, j, parts, lines);
  };

  if (type.startsWith('sparse')) {
    const count = keywords.nnz === undefined ? Infinity : countOf(variable, 'nnz');
    for (let k = 0; k < count; k++) {
      const first = count === Infinity ? words.next() : words.take(1);
      if (first === undefined) break;
      const i = parseIndex(first, 'the row index', rows, lines);
      const j = parseIndex(words.take(2), 'the column index', cols, lines);
      const at = (i * cols + j) * partsOf(matrix);
      if (matrix.data[at] !== 0 || matrix.data[at + partsOf(matrix) - 1] !== 0) {
        throw lines.error(`row ${i + 1}, column ${j + 1} is listed twice.`);
      }
      put(i, j, words.take(3));
    }
  } else if (type === 'permutation matrix') {
    const { orient } = keywords;
    if (orient !== 'c' && orient !== 'r') throw errorAt(variable.line, '"# orient:" must be c or r.');
    const seen = new Set<number>();
    for (let k = 0; k < rows; k++) {
      const index = parseIndex(words.take(), 'the index', rows, lines);
      if (seen.add(index).size === k) throw lines.error(`the permutation lists ${index + 1} twice.`);
      store(matrix, orient === 'c' ? index : k, orient === 'c' ? k : index, [1], lines);
    }
  } else if (type.includes('diagonal')) {
    for (let k = 0; k < Math.min(rows, cols); k++) put(k, k, words.take());
  } else if (variable.dims === undefined) {
    for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) put(i, j, words.take(j + 1));
  } else {
    // Under `ndims` the entries go down the columns, one to a line.
    for (let j = 0; j < cols; j++) for (let i = 0; i < rows; i++) put(i, j, words.take(1));
  }
  return matrix;
}

export function readOctave(
  file: LineReader,
  options: ReadMatrixOptions,
  selection: Selection | undefined,
): Reading {
  const all = listVariables(file);
  const variable = chooseVariable(
    all,
    options.variable,
    all.find(({ type }) => NUMERIC_TYPE.test(type)),
  );
  const { name, type, line } = variable;
  if (!NUMERIC_TYPE.test(type)) {
    const fault = errorAt(
      line,
      `the variable ${quote(name)} has Octave's type ${quote(type)}, which is not a matrix of numbers. Save the matrix as a variable of its own.`,
    );
    throw all.length > 1 ? withVariables(fault, all) : fault;
  }
  const place = all.indexOf(variable);
  const range = [place === 0 ? 1 : variable.start, all.at(place + 1)?.start ?? Infinity] as const;
  const open = (): LineReader => new LineReader(file.content, options.skipLines, range);
  // A plain matrix is laid out as a table, whose first row or column the caller may drop.
  if (type === 'matrix' && !variable.dims && (options.header || options.rowLabels))
    return readTable(open, options, selection);
  const [hasPairs, isSingle] = [type.includes('complex'), type.startsWith('float')];
  const dtype = options.dtype ?? (hasPairs ? (isSingle ? 'c64' : 'c128') : isSingle ? 'f32' : 'f64');
  if (hasPairs && !isComplex({ dtype })) throw errorAt(line, `the matrix ${complexRefusal(dtype)}`);

  const lines = open();
  const words = new Words(lines, variable);
  const matrix = type.endsWith('range')
    ? readRange(words, dtype)
    : readEntries(variable, words, dtype, options.dtype !== undefined, selection);
  const extra = words.next();
  if (extra !== undefined) throw lines.error(`${quote(extra)} follows all that the header calls for.`);
  return pickColumns({ matrix, skipped: { lines: lines.passedOver } }, selection);
}
