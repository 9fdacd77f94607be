import { Matrix } from 'webgpu-linalg';
import { type MatrixFormat, writeMatrix } from 'webgpu-linalg/io';
import type { StoredMatrix } from './types.js';

export function store({ rows, cols, dtype, data }: Matrix, name: string): StoredMatrix {
  return { name, rows, cols, dtype, data: new Blob([data as ArrayBufferView<ArrayBuffer>]) };
}

export async function exportMatrix(request: { matrix: StoredMatrix; format: MatrixFormat }): Promise<Blob> {
  const { rows, cols, dtype, data } = request.matrix;
  const bytes = await data.arrayBuffer();
  const entries = dtype === 'f32' || dtype === 'c64' ? new Float32Array(bytes) : new Float64Array(bytes);
  return new Blob([writeMatrix(new Matrix(rows, cols, entries, dtype), request.format)]);
}
