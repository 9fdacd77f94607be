/** Reduces a matrix to what the page shows of it. */
import type { Matrix, RealDType } from 'webgpu-linalg';
import { UNIT_ROUNDOFF } from '../../shared/precision.js';
import type { Check } from './checks.js';
import { partsOf, readerOf, relative } from './entries.js';
import { type ErrorOf, cellsOf } from './numbers.js';
import type { Heatmap, Labels, MatrixView } from './types.js';

/** The page gives each cell at least a pixel. */
const MOST_CELLS = 256;
/** A residual passes for rounding up to this many unit roundoffs, or as many as its sums have terms. */
const LEAST_ROUNDOFFS = 32;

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

export function viewOf(
  matrix: Matrix,
  symbol: string,
  caption: string,
  labels: Labels,
  errorOf?: ErrorOf,
): MatrixView {
  const { rows, cols, dtype } = matrix;
  const [heatmap, cells] = [heatmapOf(matrix), cellsOf(matrix, errorOf)];
  return { symbol, caption, rows, cols, dtype, ...labels, heatmap, cells };
}

export function residualView(
  { residual, rowNumbers, scaleAt }: Check,
  symbol: string,
  labels: Labels,
  A: Matrix,
  precision: RealDType,
): MatrixView {
  const heatmap = heatmapOf(residual, rowNumbers);
  const relativeSizes = heatmap.values.map((value, cell) =>
    relative(Math.abs(value), scaleAt(heatmap.rowOf[cell], heatmap.columnOf[cell])),
  );
  const level = Math.max(LEAST_ROUNDOFFS, Math.min(A.rows, A.cols)) * UNIT_ROUNDOFF[precision];
  const { cols, dtype } = residual;
  const rounding = { relativeSizes, level, precision };
  return { symbol, caption: 'the residual', rows: A.rows, cols, dtype, ...labels, heatmap, rounding };
}
