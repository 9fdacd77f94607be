/** Turns what a caller passes as a band into a private, checked one, laid out as algorithms/cholesky/band/factor.ts says. */
import { copyRows } from '../../backends/rows.js';
import { modulus } from '../../matrix/complex.js';
import { findNonFinite, submatrix } from '../../matrix/dense.js';
import {
  type DType,
  type Dense,
  type FloatArray,
  arrayTypeOf,
  doubleOf,
  isComplex,
  isSingle,
  partsOf,
  roundoffOf,
} from '../../matrix/dtype.js';
import { ArgumentError, NonFiniteError, ShapeError, describeValue } from '../../matrix/errors.js';
import { formatEntry } from '../../matrix/format.js';
import type { HostWorkspace } from '../../matrix/host-workspace.js';
import {
  type Source,
  checkRowMajor,
  matrixOrVectorSource,
  matrixSource,
  pairedUp,
  snapshot,
} from '../../matrix/input.js';
import type { Call } from '../common/call.js';
import { checkEntries } from '../common/memory.js';
import { resultType } from '../common/operands.js';
import type { BandMatrix } from './types.js';

/** A snapshot of a flat list, whose errors also give the place in the matrix. */
function readList(
  source: Source,
  dtype: DType,
  host: HostWorkspace,
  placeOf: (index: number) => [number, number],
): Dense {
  try {
    return snapshot(source, dtype, host);
  } catch (error) {
    if (!(error instanceof NonFiniteError)) throw error;
    const [row, col] = placeOf(error.row);
    throw new NonFiniteError(`${error.message} It stands for row ${row}, column ${col}.`, row, col);
  }
}

/** As for a dense matrix, an imaginary part that rounding might have left is dropped, and a larger one refused. */
function withRealDiagonal(band: Dense, operation: string): Dense {
  if (!isComplex(band)) return band;
  const [{ rows, cols, data }, tolerance] = [band, Math.sqrt(roundoffOf(band))];
  for (let i = 0, e = 0; i < rows; i++, e += 2 * cols) {
    if (2 * Math.abs(data[e + 1]) > tolerance * modulus(data[e], data[e + 1])) {
      throw new ArgumentError(
        `${operation} needs a Hermitian matrix, whose diagonal is real, but row ${i}, column ${i} is ${formatEntry(band, i * cols, 17)}.`,
      );
    }
    data[e + 1] = 0;
  }
  return band;
}

/** Puts zeros in the corner that lies outside the matrix. */
function clearCorner<T>(
  list: { fill(zero: T, from: number, to: number): unknown },
  zero: T,
  { rows, cols, isInterleaved }: Source,
): void {
  const parts = isInterleaved ? 2 : 1;
  for (let i = 0; i < Math.min(rows, cols - 1); i++)
    list.fill(zero, (i * cols + i + 1) * parts, (i + 1) * cols * parts);
}

/** The band in one copy, if its list is a typed array of the right type with no bad entry. */
function copyIfSound(given: Source, dtype: DType, host: HostWorkspace): Dense | undefined {
  const isFit = arrayTypeOf(given.flat) === (isSingle(given) ? 'Float32Array' : 'Float64Array');
  if (!isFit || given.dtype !== dtype) return undefined;
  const copy = host.uninitialized(given.rows, given.cols, dtype);
  copy.data.set(given.flat as FloatArray);
  clearCorner(copy.data, 0, given);
  return findNonFinite(copy.data, host.fastLoops) < 0 ? copy : undefined;
}

function withoutCorner(given: Source): unknown[] {
  const list = given.flat as unknown[];
  // Node's Buffer has a slice that does not copy.
  const copy = Array.isArray(list)
    ? list.slice()
    : (Uint8Array.prototype.slice.call(list) as unknown as unknown[]);
  clearCorner(copy, typeof copy[0] === 'bigint' ? 0n : 0, given);
  return copy;
}

export function readBand(input: unknown, { op, options }: Call): { band: Dense; bandwidth: number } {
  if (typeof input !== 'object' || input === null || !('bandwidth' in input)) {
    throw new ShapeError(
      `choleskyBanded takes { n, bandwidth, data }, but got ${describeValue(input)} without a bandwidth. For a dense matrix use cholesky.`,
    );
  }
  const { n, bandwidth, data, dtype: ownType } = input as BandMatrix;
  if (![n, bandwidth].every((count) => Number.isSafeInteger(count) && count >= 0)) {
    throw new ShapeError(
      `n and bandwidth must be whole numbers from 0 up, but are ${describeValue(n)} and ${describeValue(bandwidth)}.`,
    );
  }
  checkRowMajor(input, 'a band', 'data[i * (bandwidth + 1) + d] is A[i][i − d].');
  const width = bandwidth + 1;
  const name = `A band of order ${n} and bandwidth ${bandwidth}`;
  const given = matrixSource({ rows: n, cols: width, data, dtype: ownType }, name, options.dtype);
  checkEntries('The band', n, width, doubleOf(given));
  const { host } = op.scheduler;
  const readEach = (): Dense => {
    const list = { rows: n * width, cols: 1, data: withoutCorner(given), dtype: ownType };
    const source = { ...matrixSource(list, 'data', options.dtype), isVector: true };
    return readList(source, resultType(options, source), host, (index) => {
      const row = Math.floor(index / width);
      return [row, row - (index % width)];
    });
  };
  const entries = copyIfSound(given, options.dtype ?? given.dtype, host) ?? readEach();
  const band = submatrix({ ...entries, rows: n, cols: width }, n, Math.max(1, Math.min(width, n)));
  return { band: withRealDiagonal(band, 'choleskyBanded'), bandwidth };
}

function listSource(input: unknown, name: string): Source {
  const isListLike = typeof input === 'object' && input !== null;
  const source = isListLike ? matrixOrVectorSource(input, name) : undefined;
  if (source?.isVector) return source;
  throw new ShapeError(
    `${name} must be a flat list of numbers, but is ${source ? 'a matrix' : describeValue(input)}.`,
  );
}

export function readTridiagonal(first: unknown, second: unknown, { op, options }: Call): Dense {
  const lists = [listSource(first, 'diagonal'), listSource(second, 'offDiagonal')];
  // Only if both lists hold two numbers for each entry can their lengths differ by 2.
  const arePairs = lists[0].rows === lists[1].rows + 2 && lists[0].rows % 2 === 0;
  const diagonal = arePairs ? pairedUp(lists[0], lists[0].rows / 2, options) : lists[0];
  const n = diagonal.rows;
  const count = Math.max(0, n - 1);
  const offDiagonal = pairedUp(lists[1], count, options);
  if (offDiagonal.rows !== count) {
    throw new ShapeError(
      `diagonal has ${n} entries, so offDiagonal must have ${count}, but it has ${offDiagonal.rows}.`,
    );
  }
  const dtype = resultType(options, diagonal, offDiagonal);
  const cols = n > 1 ? 2 : 1;
  checkEntries('The band', n, cols, doubleOf({ dtype }));
  const { host } = op.scheduler;
  const band = host.uninitialized(n, cols, dtype);
  const parts = partsOf(band);
  band.data.fill(0, 0, cols * parts);
  [diagonal, offDiagonal].forEach((source, d) => {
    const list = readList(source, dtype, host, (i) => [i + d, i]);
    copyRows(band.data, d * (cols + 1) * parts, cols * parts, list.data, 0, parts, list.rows, parts);
    host.recycle(list);
  });
  return withRealDiagonal(band, 'choleskyTridiagonal');
}
