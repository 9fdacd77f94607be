import type { Complex, Scalar } from '../matrix/complex.js';
import type { ComplexDType } from '../matrix/dtype.js';
import { ArgumentError, describeValue } from '../matrix/errors.js';
import { type Matrix, wrap } from '../matrix/matrix.js';
import { type ReadMatrixOptions, checkReadOptions } from './options.js';
import { readSelection } from './read-selection.js';

/** The content of a file, not its name: text, bytes, a `Blob` or a `File`. */
export type ReadMatrixInput = string | ArrayBufferLike | ArrayBufferView | Blob;

/** Unlike `instanceof`, this also knows values from another frame or VM context. */
function hasTag(value: unknown, ...tags: string[]): boolean {
  return tags.some((tag) => Object.prototype.toString.call(value) === `[object ${tag}]`);
}

function readBlob(blob: Blob): Promise<unknown> {
  if (typeof blob.arrayBuffer === 'function') return blob.arrayBuffer();
  // The Blob of jsdom, which Jest uses, has no arrayBuffer().
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(reader.error ?? new Error('The Blob could not be read.'));
    reader.readAsArrayBuffer(blob);
  });
}

function contentOf(input: unknown): string | Uint8Array {
  if (typeof input === 'string') return input;
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (hasTag(input, 'ArrayBuffer', 'SharedArrayBuffer')) return new Uint8Array(input as ArrayBufferLike);
  throw new ArgumentError(
    `readMatrix takes the content of a file as bytes, a string or a Blob, but got ${describeValue(input)}.`,
  );
}

/** Reads a real or complex file as a complex matrix. Formats and errors are those of the other overload. */
export function readMatrix(
  input: ReadMatrixInput,
  options: ReadMatrixOptions & { dtype: ComplexDType },
): Promise<Matrix<Complex>>;
/**
 * Reads Matrix Market, a table (CSV, TSV, pasted cells), NumPy's .npy and .npz, JSON, Octave's text format,
 * or a matrix as MATLAB or NumPy prints it, gzipped or not. The format is detected from the content. A file
 * with complex entries gives a complex `dtype`. `columns` picks the numbers from a table that also has text,
 * and `variable` one array of several.
 *
 * @throws ParseError naming the cause and the line, for a broken or ambiguous file.
 * @throws TooLargeError before allocating, for more than 2²⁸ entries (16384 × 16384) or `maxUnpackedBytes`.
 */
export function readMatrix(input: ReadMatrixInput, options?: ReadMatrixOptions): Promise<Matrix>;
export async function readMatrix(input: ReadMatrixInput, given?: ReadMatrixOptions): Promise<Matrix<Scalar>> {
  const options = given ?? {};
  checkReadOptions(options);
  // A copy, because the caller may change the list as soon as this call yields.
  const selection = options.columns && { columns: [...options.columns], rhs: [] };
  const content = contentOf(hasTag(input, 'Blob', 'File') ? await readBlob(input as Blob) : input);
  const { matrix, skipped } = await readSelection(content, options, selection);
  if (skipped) options.onSkipped?.(skipped);
  return wrap(matrix);
}
