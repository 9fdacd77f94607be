import { type DType, type Dense, isComplex, partsOf, zeros } from '../../matrix/dtype.js';
import { ParseError } from '../../matrix/errors.js';
import { complexRefusal, overflowOf } from '../limits.js';
import { type LineReader, quote } from '../line-reader.js';
import { parseFiniteNumber, parseIndex } from '../numbers.js';
import type { Reading } from '../options.js';
import { type Header, nextWords, readHeader } from './header.js';

type Place = Readonly<{ i: number; j: number }>;

function parseValue(token: string, { field }: Header, lines: LineReader): number {
  const value = parseFiniteNumber(token, lines);
  if (Number.isInteger(value) || !field.endsWith('integer')) return value;
  throw lines.error(`${quote(token)} is not an integer, but the banner says ${field}. Change that to real.`);
}

/** The signs that the real and imaginary parts take across the diagonal. */
const MIRROR = { symmetric: [1, 1], 'skew-symmetric': [-1, -1], hermitian: [1, -1] } as const;

/** Adds the value that `tokens` spell at (i, j), and mirrors it if the symmetry says so. */
function accumulate(
  matrix: Dense,
  header: Header,
  { i, j }: Place,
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

/** Gives the place of each entry of a coordinate file, from the words of its line. */
function coordinatePlaces({ rows, cols, symmetry }: Header, lines: LineReader): (words: string[]) => Place {
  let triangle: { isLower: boolean; firstLine: number } | undefined;
  return (words) => {
    const i = parseIndex(words[0], 'the row index', rows, lines);
    const j = parseIndex(words[1], 'the column index', cols, lines);
    if (symmetry === 'general' || i === j) return { i, j };
    // Mirroring a file that lists both triangles would double its entries.
    triangle ??= { isLower: i > j, firstLine: lines.lineNumber };
    if (triangle.isLower === i > j) return { i, j };
    throw lines.error(
      `this entry and the one on line ${triangle.firstLine} are in opposite triangles, but a ${symmetry} file lists only one. Remove one triangle, or change the banner to general.`,
    );
  };
}

/** The same for an array file, which goes down the columns; with a symmetry, only those of the lower triangle. */
function arrayPlaces({ rows, symmetry }: Header): () => Place {
  let [i, j] = [rows, -1];
  return () => {
    if (++i < rows) return { i, j };
    j++;
    i = symmetry === 'general' ? 0 : symmetry === 'skew-symmetric' ? j + 1 : j;
    return { i, j };
  };
}

export function readMatrixMarket(lines: LineReader, asked: DType | undefined): Reading {
  const titles: string[] = [];
  const header = readHeader(lines, titles);
  const { layout, field, entries } = header;
  const dtype = asked ?? (field === 'complex' ? 'c128' : 'f64');
  if (field === 'complex' && !isComplex({ dtype }))
    throw new ParseError(`The matrix ${complexRefusal(dtype)}`);
  const matrix = zeros(header.rows, header.cols, dtype);
  const values = field === 'pattern' ? [] : field === 'complex' ? ['real', 'imaginary'] : ['value'];
  const expected = layout === 'array' ? values : ['row', 'column', ...values];
  const placeOf = layout === 'array' ? arrayPlaces(header) : coordinatePlaces(header, lines);
  for (let count = 0; count < entries; count++) {
    const words = nextWords(lines);
    if (!words) throw lines.error(`the file is truncated: it ends after ${count} of its ${entries} entries.`);
    // This also refuses an array laid out in rows, which would be read transposed.
    if (words.length !== expected.length) {
      throw lines.error(
        `expected "${expected.join(' ')}" on each line, but found ${quote(words.join(' '))}.`,
      );
    }
    accumulate(matrix, header, placeOf(words), layout === 'array' ? words : words.slice(2), lines);
  }
  if (!nextWords(lines)) return { matrix, skipped: { lines: [...lines.passedOver, ...titles] } };
  throw lines.error(`there are more entries than the ${entries} that the banner and size line call for.`);
}
