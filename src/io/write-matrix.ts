import type { Dense } from '../matrix/dtype.js';
import {
  type ComplexMatrixLike,
  type ComplexVectorLike,
  type MatrixLike,
  type VectorInput,
  matrixOrVectorSource,
  snapshot,
} from '../matrix/input.js';
import { checkChoice } from '../scheduler/options.js';
import { concatenate } from './bytes.js';
import { writeJson } from './json.js';
import { writeMatrixMarket } from './matrix-market/write.js';
import { writeNpy } from './npy/write.js';
import { FORMATS, type MatrixFormat } from './options.js';
import { writeTable } from './table/write.js';

const PIECE_LENGTH = 1 << 16;

/** UTF-8 in pieces, because a large file is longer than the longest string an engine allows. */
export function* encodeInPieces(texts: Iterable<string>): Generator<Uint8Array, void> {
  const encoder = new TextEncoder();
  let piece = '';
  for (const text of texts) {
    piece += text;
    if (piece.length < PIECE_LENGTH) continue;
    yield encoder.encode(piece);
    piece = '';
  }
  yield encoder.encode(piece);
}

/** The bytes of a file, made only as they are asked for. */
export function writeInPieces(matrix: Dense, format: MatrixFormat): Iterable<Uint8Array> {
  if (format === 'npy') return writeNpy(matrix);
  if (format === 'mtx') return encodeInPieces(writeMatrixMarket(matrix));
  if (format === 'json') return encodeInPieces(writeJson(matrix));
  return encodeInPieces(writeTable(matrix, format === 'csv' ? ',' : '\t'));
}

/**
 * The bytes of a file that holds A, from which `readMatrix` gets the same shape and bits. A flat list is
 * written as one column. Only `'npy'` and `'json'` record the type.
 *
 * @throws ShapeError if A is ragged, NonFiniteError for NaN or Infinity, ArgumentError for an unknown format.
 */
export function writeMatrix(
  A: MatrixLike | VectorInput | ComplexMatrixLike | ComplexVectorLike,
  format: MatrixFormat,
): Uint8Array<ArrayBuffer> {
  checkChoice<unknown>('format', format ?? null, FORMATS);
  const source = matrixOrVectorSource(A, 'A');
  return concatenate([...writeInPieces(snapshot(source, source.dtype), format)]);
}
