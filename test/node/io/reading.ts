import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { ParseError } from 'webgpu-linalg';
import { type ReadMatrixInput, type ReadMatrixOptions, type Skipped, readMatrix } from 'webgpu-linalg/io';

export async function read(
  input: ReadMatrixInput,
  options?: ReadMatrixOptions,
): Promise<{ entries: unknown[][]; dtype: string; skipped: Skipped | undefined }> {
  let skipped: Skipped | undefined;
  const matrix = await readMatrix(input, { ...options, onSkipped: (found) => (skipped = found) });
  return { entries: matrix.toArray(), dtype: matrix.dtype, skipped };
}

export async function refusalOf(input: ReadMatrixInput, options?: ReadMatrixOptions): Promise<ParseError> {
  const outcome = await read(input, options).catch((error: unknown) => error);
  expect(outcome, JSON.stringify(outcome)).toBeInstanceOf(ParseError);
  return outcome as ParseError;
}

export async function expectRefusal(
  input: ReadMatrixInput,
  line: number | undefined,
  cause: RegExp,
  options?: ReadMatrixOptions,
): Promise<void> {
  const fault = await refusalOf(input, options);
  expect(fault.message).toMatch(cause);
  expect(fault.line).toBe(line);
}

export function fixture(name: string): Buffer {
  return readFileSync(new URL(`fixtures/${name}`, import.meta.url));
}

/** An .npy file, put together without the library's writer. */
export function npy(descr: string, shape: string, data: Uint8Array, isFortran = false, version = 1): Buffer {
  const header = `{'descr': '${descr}', 'fortran_order': ${isFortran ? 'True' : 'False'}, 'shape': ${shape}, }\n`;
  const length = Buffer.alloc(version === 1 ? 2 : 4);
  length.writeUInt16LE(header.length);
  return Buffer.concat([
    Buffer.from('\x93NUMPY', 'latin1'),
    Buffer.of(version, 0),
    length,
    Buffer.from(header),
    data,
  ]);
}

export function bytesOf(values: ArrayBufferView): Buffer {
  return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
}
