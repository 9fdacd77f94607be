/** Reduces a matrix to what the page shows of it. */
import type { Matrix } from 'webgpu-linalg';
import { formatComplex, formatNumber } from '../../shared/format.js';
import { partAt, partsOf, readerOf } from './entries.js';
import type { Heatmap, Labels, MatrixView } from './types.js';

/** The page gives each cell at least a pixel. */
const MOST_CELLS = 256;
const MOST_NUMBERS = { rows: 16, cols: 12 };
const SHOWN_DIGITS = 6;

/** An average would hide a lone large entry, so each block is shown by its largest. */
function heatmapOf(matrix: Matrix, rowNumbers?: number[]): Heatmap {
  const { rows, cols } = matrix;
  const [height, width] = [Math.min(rows, MOST_CELLS), Math.min(cols, MOST_CELLS)];
  const values = new Float64Array(height * width);
  const sizes = new Float64Array(values.length).fill(-1);
  const [rowOf, columnOf] = [new Uint32Array(values.length), new Uint32Array(values.length)];
  const xOf = Uint16Array.from({ length: cols }, (_, j) => Math.floor((j * width) / cols));
  const read = readerOf(matrix);
  for (let i = 0; i < rows; i++) {
    const start = Math.floor((i * height) / rows) * width;
    for (let j = 0; j < cols; j++) {
      const value = read(i * cols + j);
      const cell = start + xOf[j];
      if (Math.abs(value) <= sizes[cell]) continue;
      sizes[cell] = Math.abs(value);
      values[cell] = value;
      rowOf[cell] = rowNumbers?.[i] ?? i;
      columnOf[cell] = j;
    }
  }
  const isReduced = values.length < rows * cols;
  return { width, height, values, rowOf, columnOf, isModulus: partsOf(matrix) === 2, isReduced };
}

function numbersOf(matrix: Matrix): string[][] | undefined {
  if (matrix.rows > MOST_NUMBERS.rows || matrix.cols > MOST_NUMBERS.cols) return undefined;
  const text = (i: number, j: number): string =>
    partsOf(matrix) === 1
      ? formatNumber(matrix.get(i, j), SHOWN_DIGITS)
      : formatComplex(partAt(matrix, i, j, 0), partAt(matrix, i, j, 1), SHOWN_DIGITS);
  return Array.from({ length: matrix.rows }, (_, i) =>
    Array.from({ length: matrix.cols }, (_, j) => text(i, j)),
  );
}

export function viewOf(matrix: Matrix, symbol: string, caption: string, labels: Labels = {}): MatrixView {
  const { rows, cols, dtype } = matrix;
  const [heatmap, numbers] = [heatmapOf(matrix), numbersOf(matrix)];
  return { symbol, caption, rows, cols, dtype, ...labels, heatmap, numbers };
}

/** `rowNumbers` says which rows of the whole residual these are. */
export function residualView(matrix: Matrix, symbol: string, rowNumbers?: number[]): MatrixView {
  const { rows, cols, dtype } = matrix;
  return {
    symbol,
    caption: 'the residual',
    rows,
    cols,
    dtype,
    heatmap: heatmapOf(matrix, rowNumbers),
    isResidual: true,
  };
}
