import { type DType, checkDType } from '../matrix/dtype.js';
import { ArgumentError, describeValue } from '../matrix/errors.js';
import { type Matrix, wrap } from '../matrix/matrix.js';
import { LineReader } from './line-reader.js';
import { readMatrixMarket } from './matrix-market/read.js';
import { refuseBinary } from './signatures.js';

/** `'mtx'` is Matrix Market. */
export type MatrixFormat = 'mtx';

/** The content of a file, not its name. */
export type ReadMatrixInput = string | ArrayBufferLike | ArrayBufferView | Blob;

export interface ReadMatrixOptions {
  /** Detected from the content by default. */
  format?: MatrixFormat;
  /** `'f64'` by default. */
  dtype?: DType;
}

/** Unlike `instanceof`, this also knows values from another frame or VM context. */
function hasTag(value: unknown, ...tags: string[]): boolean {
  return tags.some((tag) => Object.prototype.toString.call(value) === `[object ${tag}]`);
}

function isBlob(input: unknown): input is Blob {
  return hasTag(input, 'Blob', 'File');
}

function contentOf(input: unknown): string | Uint8Array {
  if (typeof input === 'string') return input;
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (hasTag(input, 'ArrayBuffer', 'SharedArrayBuffer')) return new Uint8Array(input as ArrayBufferLike);
  throw new ArgumentError(
    `readMatrix takes the content of a file as bytes, a string or a Blob, but got ${describeValue(input)}.`,
  );
}

/**
 * Reads a Matrix Market file into a dense matrix: coordinate or array; real, integer or pattern; general,
 * symmetric or skew-symmetric. Entries repeated at one position are summed, as in SciPy.
 *
 * @throws ParseError naming the cause and the line, for a broken or ambiguous file.
 * @throws TooLargeError before allocating, for more than 2²⁸ entries (16384 × 16384).
 */
export async function readMatrix(input: ReadMatrixInput, options?: ReadMatrixOptions): Promise<Matrix> {
  const dtype = checkDType(options?.dtype ?? 'f64');
  if ((options?.format ?? 'mtx') !== 'mtx') {
    throw new ArgumentError(`format must be 'mtx', but is ${describeValue(options?.format)}.`);
  }
  const content = contentOf(isBlob(input) ? await input.arrayBuffer() : input);
  if (typeof content !== 'string') refuseBinary(content);
  return wrap(readMatrixMarket(new LineReader(content), dtype));
}
