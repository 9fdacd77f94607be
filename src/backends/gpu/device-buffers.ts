/** Kernels on device buffers: the caller's own buffers, f32 and row-major with no padding. */
import { TILE, type View, roundUp } from '../view.js';
import type { GpuKernels } from './kernels.js';
import { forEachSlab, tiles } from './operands.js';
import { bufferPipeline } from './device-buffer-shaders.js';
import { locate } from './store.js';

export interface DeviceBuffer {
  readonly rows: number;
  readonly cols: number;
  readonly buffer: GPUBuffer;
}

/** How a working matrix is made from a device buffer. */
export interface Mapping {
  /** Entry (i, j) of the buffer is multiplied by 2^(rows[i] + cols[j]) on the way. */
  readonly scaling?: { readonly rows: Int32Array; readonly cols: Int32Array };
  readonly transposed?: boolean;
  /** Row i of the working matrix is row `order[i]` of the buffer, or of its transpose. */
  readonly order?: Int32Array;
}

function shapeUnder({ rows, cols }: DeviceBuffer, { transposed }: Mapping): [rows: number, cols: number] {
  return transposed ? [cols, rows] : [rows, cols];
}

function uploadTables(k: GpuKernels, matrix: DeviceBuffer, { scaling, order }: Mapping): View {
  const length = roundUp(Math.max(1, matrix.rows, matrix.cols));
  return k.upload(3, length, (table, target, offset) => {
    const values = [order, scaling?.rows, scaling?.cols][table];
    for (let i = 0; i < length; i++) target[offset + i] = values?.[i] ?? (table === 0 ? i : 0);
  });
}

function paramsFor(
  matrix: DeviceBuffer,
  mapping: Mapping,
  tables: View,
  part?: View,
  firstCol = 0,
): number[] {
  const location = part ? locate(part) : [0, 0];
  return [
    ...location,
    ...shapeUnder(matrix, mapping),
    firstCol / TILE,
    tiles(part?.cols ?? 0),
    tables.cols,
    +!!mapping.transposed,
  ];
}

export function importBuffer(k: GpuKernels, matrix: DeviceBuffer, mapping: Mapping = {}): View {
  const view = k.allocate(...shapeUnder(matrix, mapping));
  const tables = uploadTables(k, matrix, mapping);
  forEachSlab(view, (part, firstCol) =>
    k.dispatch({
      pipeline: bufferPipeline(k.gpu, 'buffer-import'),
      bindings: [part, matrix.buffer, tables],
      params: paramsFor(matrix, mapping, tables, part, firstCol),
      groups: Math.ceil((part.rows * tiles(part.cols)) / 64),
    }),
  );
  k.release(tables);
  return view;
}

/** The reverse of `importBuffer`, except that the scaling is applied, not undone. */
export function exportBuffer(k: GpuKernels, matrix: DeviceBuffer, view: View, mapping: Mapping = {}): void {
  const tables = uploadTables(k, matrix, mapping);
  forEachSlab(view, (part, firstCol) =>
    k.dispatch({
      pipeline: bufferPipeline(k.gpu, 'buffer-export'),
      bindings: [matrix.buffer, part, tables],
      params: paramsFor(matrix, mapping, tables, part, firstCol),
      groups: Math.ceil((part.rows * roundUp(part.cols)) / 64),
    }),
  );
  k.release(tables);
}

function byColumn(
  k: GpuKernels,
  shader: 'buffer-measure' | 'buffer-product',
  matrix: DeviceBuffer,
  mapping: Mapping,
  ...more: View[]
): View {
  const [, cols] = shapeUnder(matrix, mapping);
  const results = k.allocate(cols, 4);
  const tables = uploadTables(k, matrix, mapping);
  k.dispatch({
    pipeline: bufferPipeline(k.gpu, shader),
    bindings: [results, matrix.buffer, tables, ...more],
    params: paramsFor(matrix, mapping, tables),
    groups: Math.ceil(cols / 64),
  });
  k.release(tables, ...more);
  return results;
}

export interface ColumnMeasures {
  /** The highest and lowest exponent of a nonzero entry. */
  readonly top: Int32Array;
  readonly bottom: Int32Array;
  /** The 1-norm over 2^top. */
  readonly sums: Float64Array;
  /** The first entry that is not finite, in the first column that has one. */
  readonly nonFinite?: { readonly row: number; readonly col: number };
}

/** Measures the columns of the working matrix that each mapping would give, in one readback. */
export async function measureBuffer(
  k: GpuKernels,
  matrix: DeviceBuffer,
  ...mappings: Mapping[]
): Promise<ColumnMeasures[]> {
  const views = mappings.map((mapping) => byColumn(k, 'buffer-measure', matrix, mapping));
  const results = await k.read(...views);
  k.release(...views);
  return results.map(({ rows, data }) => {
    const field = (index: number): Float64Array => new Float64Array(rows).map((_, j) => data[4 * j + index]);
    const col = field(3).findIndex(Boolean);
    const nonFinite = col < 0 ? undefined : { row: data[4 * col + 3] - 1, col };
    return { top: Int32Array.from(field(0)), bottom: Int32Array.from(field(1)), sums: field(2), nonFinite };
  });
}

/** The scaled matrix times z, for ‖z‖₂ ≤ 1 and entries below 2, to an absolute error near 2⁻⁴⁶·n. */
export async function multiplyBuffer(
  k: GpuKernels,
  matrix: DeviceBuffer,
  scaling: Mapping['scaling'],
  z: Float64Array,
): Promise<Float64Array> {
  const pieces = k.upload(z.length, 2, (i, target, offset) =>
    target.set([z[i], z[i] - Math.fround(z[i])], offset),
  );
  const view = byColumn(k, 'buffer-product', matrix, { scaling, transposed: true }, pieces);
  const [{ data }] = await k.read(view);
  k.release(view);
  return new Float64Array(matrix.rows).map((_, i) => data[4 * i] + data[4 * i + 1] + data[4 * i + 2]);
}
