import type { Complex, Scalar } from '../matrix/complex.js';
import type { ComplexDType } from '../matrix/dtype.js';
import { ArgumentError, ParseError, describeValue } from '../matrix/errors.js';
import { type Matrix, wrap } from '../matrix/matrix.js';
import { readBrackets } from './brackets.js';
import { hasSignature, refuseBinary } from './bytes.js';
import { detectText } from './detect.js';
import { gunzip } from './gzip.js';
import { readJson } from './json.js';
import { LineReader } from './line-reader.js';
import { readMatrixMarket } from './matrix-market/read.js';
import { SIGNATURE } from './npy/header.js';
import { readNpy } from './npy/read.js';
import { readOctave } from './octave/read.js';
import { isOctave } from './octave/variables.js';
import { type ReadMatrixOptions, type Reading, checkReadOptions } from './options.js';
import { checkStringLength } from './size-checks.js';
import { readTable } from './table/read.js';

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

function readContent(content: string | Uint8Array, options: ReadMatrixOptions): Reading {
  const { format, dtype, skipLines } = options;
  if (typeof content === 'string') {
    if (format === 'npy') throw new ArgumentError('An .npy file is binary, so pass its bytes, not a string.');
  } else if (format === 'npy' || hasSignature(content, SIGNATURE)) {
    if (format && format !== 'npy') {
      throw new ParseError(`The file is a NumPy .npy file, but the format given is '${format}'.`);
    }
    return { matrix: readNpy(content, dtype) };
  } else refuseBinary(content);

  checkStringLength(content, false);
  const open = (): LineReader => new LineReader(content, skipLines);
  const found = detectText(open());
  const isTable = format === 'csv' || format === 'tsv';
  // Taken for a table, Octave's sparse and integer matrices would be misread.
  if ((isTable || !format) && found !== 'mtx' && isOctave(open())) return readOctave(open, options);
  if (isTable) return readTable(open, options);
  if (found === 'brackets' && format !== 'mtx') return readBrackets(open(), dtype, format === 'json');
  const kind = format ?? found;
  if (kind === 'mtx') return readMatrixMarket(open(), dtype);
  return kind === 'json' ? readJson(open(), dtype) : readTable(open, options);
}

/** Reads a real or complex file as a complex matrix. Formats and errors are those of the other overload. */
export function readMatrix(
  input: ReadMatrixInput,
  options: ReadMatrixOptions & { dtype: ComplexDType },
): Promise<Matrix<Complex>>;
/**
 * Reads Matrix Market, a table (CSV, TSV, pasted cells), NumPy's .npy, JSON, Octave's text format, or a
 * matrix as MATLAB or NumPy prints it, gzipped or not. The format is detected from the content. A file
 * with complex entries gives a complex `dtype`.
 *
 * @throws ParseError naming the cause and the line, for a broken or ambiguous file.
 * @throws TooLargeError before allocating, for more than 2²⁸ entries (16384 × 16384) or `maxUnpackedBytes`.
 */
export function readMatrix(input: ReadMatrixInput, options?: ReadMatrixOptions): Promise<Matrix>;
export async function readMatrix(input: ReadMatrixInput, given?: ReadMatrixOptions): Promise<Matrix<Scalar>> {
  const options = given ?? {};
  checkReadOptions(options);
  let content = contentOf(hasTag(input, 'Blob', 'File') ? await readBlob(input as Blob) : input);
  if (typeof content !== 'string' && hasSignature(content, '\x1f\x8b')) {
    // A copy, because the caller may reuse the bytes as soon as this call yields.
    content = await gunzip(content.slice(), options.maxUnpackedBytes);
  }
  const { matrix, skipped } = readContent(content, options);
  if (skipped && (skipped.lines.length > 0 || skipped.columnLabels || skipped.rowLabels)) {
    options.onSkipped?.(skipped);
  }
  return wrap(matrix);
}
