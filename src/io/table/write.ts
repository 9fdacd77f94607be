import { type Dense, isComplex } from '../../matrix/dtype.js';
import { formatComplex, formatReal } from '../numbers.js';
import { mayNameColumns } from './cells.js';

export const EMPTY_SHAPE = /^# An empty matrix: (\d+) x (\d+)$/;

export function* writeTable({ rows, cols, dtype, data }: Dense, delimiter: string): Generator<string, void> {
  if (data.length === 0) {
    yield `# An empty matrix: ${rows} x ${cols}\n`;
    return;
  }
  const cellAt = isComplex({ dtype })
    ? (at: number): string => formatComplex(data[2 * at], data[2 * at + 1])
    : (at: number): string => formatReal(data[at]);
  for (let i = 0; i < rows; i++) {
    const cells: string[] = [];
    for (let j = 0; j < cols; j++) cells.push(cellAt(i * cols + j));
    // 0.0,1,2 cannot be a header, and 1.0,234 cannot be one number.
    const mayBeOneNumber = i === 0 && cols === 2 && /^-?\d{1,3},\d{3}(?:\.|$)/.test(cells.join(delimiter));
    if (mayBeOneNumber || (i === 0 && rows > 1 && mayNameColumns(cells))) cells[0] += '.0';
    yield `${cells.join(delimiter)}\n`;
  }
}
