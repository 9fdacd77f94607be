import { type DType, type Dense, isComplex, partsOf, zeros } from '../../matrix/dtype.js';
import { ParseError } from '../../matrix/errors.js';
import { type LineReader, quote } from '../line-reader.js';
import { parseFiniteNumber, parseIndex } from '../numbers.js';
import type { Reading } from '../options.js';
import { complexRefusal, overflowOf } from '../target-type.js';
import { type Header, nextWords, readHeader } from './header.js';

/** Calls `visit` with the words of each data line, checking how many words and how many lines there are. */
function forEachEntry(
  lines: LineReader,
  { entries }: Header,
  expected: readonly string[],
  visit: (words: string[]) => void,
): void {
  for (let count = 0; count < entries; count++) {
    const words = nextWords(lines);
    if (!words) throw lines.error(`the file is truncated: it ends after ${count} of its ${entries} entries.`);
    if (words.length !== expected.length) {
      throw lines.error(
        `expected "${expected.join(' ')}" on each line, but found ${quote(words.join(' '))}.`,
      );
    }
    visit(words);
  }
  if (nextWords(lines)) {
    throw lines.error(`there are more entries than the ${entries} that the banner and size line call for.`);
  }
}

function parseValue(token: string, { field }: Header, lines: LineReader): number {
  const value = parseFiniteNumber(token, lines);
  if (Number.isInteger(value) || !field.endsWith('integer')) return value;
  throw lines.error(`${quote(token)} is not an integer, but the banner says ${field}. Change that to real.`);
}

/** The signs that the real and imaginary parts take across the diagonal. */
const MIRROR = { symmetric: [1, 1], 'skew-symmetric': [-1, -1], hermitian: [1, -1] } as const;

function valueNames({ field }: Header): string[] {
  return field === 'pattern' ? [] : field === 'complex' ? ['real', 'imaginary'] : ['value'];
}

/** Adds the value that `tokens` spell at (i, j), and mirrors it if the symmetry says so. */
function accumulate(
  matrix: Dense,
  header: Header,
  i: number,
  j: number,
  tokens: string[],
  lines: LineReader,
): void {
  const { data, cols } = matrix;
  const { symmetry } = header;
  const parts = partsOf(matrix);
  for (let part = 0; part < Math.max(tokens.length, 1); part++) {
    const value = tokens.length === 0 ? 1 : parseValue(tokens[part], header, lines);
    const at = (i * cols + j) * parts + part;
    // Adding to 0 would lose the sign of −0.
    data[at] = data[at] === 0 ? value : data[at] + value;
    if (!Number.isFinite(data[at])) {
      throw lines.error(`the entry at row ${i + 1}, column ${j + 1} ${overflowOf(matrix.dtype)}`);
    }
    if (symmetry === 'general') continue;
    const isNegated = MIRROR[symmetry][part] < 0;
    if (i === j && isNegated && value !== 0) {
      const rule =
        symmetry === 'hermitian' ? 'a Hermitian matrix has a real' : 'a skew-symmetric matrix has a zero';
      throw lines.error(`${rule} diagonal, but row ${i + 1} has ${value}${part ? 'i' : ''} there.`);
    }
    data[(j * cols + i) * parts + part] = isNegated ? 0 - data[at] : data[at];
  }
}

function readCoordinates(lines: LineReader, header: Header, matrix: Dense): void {
  const { rows, cols, symmetry } = header;
  let triangle: { isLower: boolean; firstLine: number } | undefined;
  forEachEntry(lines, header, ['row', 'column', ...valueNames(header)], (words) => {
    const i = parseIndex(words[0], 'the row index', rows, lines);
    const j = parseIndex(words[1], 'the column index', cols, lines);
    if (symmetry !== 'general' && i !== j) {
      // Mirroring a file that lists both triangles would double its entries.
      triangle ??= { isLower: i > j, firstLine: lines.lineNumber };
      if (triangle.isLower !== i > j) {
        throw lines.error(
          `this entry and the one on line ${triangle.firstLine} are in opposite triangles, but a ${symmetry} file lists only one. Remove one triangle, or change the banner to general.`,
        );
      }
    }
    accumulate(matrix, header, i, j, words.slice(2), lines);
  });
}

/** Values go down the columns; a file with a symmetry has only the lower triangle. */
function readArray(lines: LineReader, header: Header, matrix: Dense): void {
  const { rows, symmetry } = header;
  const firstRow = (j: number): number =>
    symmetry === 'general' ? 0 : symmetry === 'skew-symmetric' ? j + 1 : j;
  let j = 0;
  let i = firstRow(j);
  // Several values on a line are refused: laid out as rows, they would be read transposed.
  forEachEntry(lines, header, valueNames(header), (words) => {
    accumulate(matrix, header, i, j, words, lines);
    if (++i === rows) i = firstRow(++j);
  });
}

export function readMatrixMarket(lines: LineReader, dtype: DType | undefined): Reading {
  const titles: string[] = [];
  const header = readHeader(lines, titles);
  const hasComplexField = header.field === 'complex';
  if (hasComplexField && dtype && !isComplex({ dtype }))
    throw new ParseError(`The matrix ${complexRefusal(dtype)}`);
  const matrix = zeros(header.rows, header.cols, dtype ?? (hasComplexField ? 'c128' : 'f64'));
  if (header.layout === 'array') readArray(lines, header, matrix);
  else readCoordinates(lines, header, matrix);
  return { matrix, skipped: { lines: [...lines.passedOver, ...titles] } };
}
