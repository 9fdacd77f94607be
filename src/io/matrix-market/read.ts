import { type DType, type Dense, dtypeOf, zeros } from '../../matrix/dtype.js';
import { type LineReader, quote } from '../line-reader.js';
import { parseFiniteNumber, parseWholeNumber } from '../numbers.js';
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

/** The file's index, from 1, as an index from 0. */
function parseIndex(token: string, meaning: string, count: number, lines: LineReader): number {
  const index = parseWholeNumber(token, meaning, lines);
  if (index >= 1 && index <= count) return index - 1;
  throw lines.error(`${meaning} ${index} is out of range; it must be from 1 to ${count}.`);
}

/** Adds `value` at (i, j), and mirrors it if the symmetry says so. */
function accumulate(
  matrix: Dense,
  header: Header,
  i: number,
  j: number,
  value: number,
  lines: LineReader,
): void {
  const { data, cols } = matrix;
  const at = i * cols + j;
  // Adding to 0 would lose the sign of −0.
  data[at] = data[at] === 0 ? value : data[at] + value;
  if (!Number.isFinite(data[at])) {
    const advice = dtypeOf(data) === 'f32' ? " Use dtype 'f64'." : '';
    throw lines.error(`the entry at row ${i + 1}, column ${j + 1} overflows ${dtypeOf(data)}.${advice}`);
  }
  if (header.symmetry === 'symmetric') data[j * cols + i] = data[at];
  else if (header.symmetry === 'skew-symmetric') data[j * cols + i] = 0 - data[at];
}

function readCoordinates(lines: LineReader, header: Header, matrix: Dense): void {
  const { rows, cols, field, symmetry } = header;
  let triangle: { isLower: boolean; firstLine: number } | undefined;
  forEachEntry(
    lines,
    header,
    field === 'pattern' ? ['row', 'column'] : ['row', 'column', 'value'],
    (words) => {
      const i = parseIndex(words[0], 'the row index', rows, lines);
      const j = parseIndex(words[1], 'the column index', cols, lines);
      const value = field === 'pattern' ? 1 : parseValue(words[2], header, lines);
      if (symmetry === 'skew-symmetric' && i === j && value !== 0) {
        throw lines.error(
          `a skew-symmetric matrix has a zero diagonal, but row ${i + 1} has ${value} there.`,
        );
      }
      if (symmetry !== 'general' && i !== j) {
        // Mirroring a file that lists both triangles would double its entries.
        triangle ??= { isLower: i > j, firstLine: lines.lineNumber };
        if (triangle.isLower !== i > j) {
          throw lines.error(
            `this entry and the one on line ${triangle.firstLine} are in opposite triangles, but a ${symmetry} file lists only one. Remove one triangle, or change the banner to general.`,
          );
        }
      }
      accumulate(matrix, header, i, j, value, lines);
    },
  );
}

/** Values go down the columns; a file with a symmetry has only the lower triangle. */
function readArray(lines: LineReader, header: Header, matrix: Dense): void {
  const { rows, symmetry } = header;
  const firstRow = (j: number): number => (symmetry === 'general' ? 0 : symmetry === 'symmetric' ? j : j + 1);
  let j = 0;
  let i = firstRow(j);
  // Several values on a line are refused: laid out as rows, they would be read transposed.
  forEachEntry(lines, header, ['value'], ([token]) => {
    accumulate(matrix, header, i, j, parseValue(token, header, lines), lines);
    if (++i === rows) i = firstRow(++j);
  });
}

export function readMatrixMarket(lines: LineReader, dtype: DType): Dense {
  const header = readHeader(lines);
  const matrix = zeros(header.rows, header.cols, dtype);
  if (header.layout === 'array') readArray(lines, header, matrix);
  else readCoordinates(lines, header, matrix);
  return matrix;
}
