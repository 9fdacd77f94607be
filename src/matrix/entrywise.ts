/** Matrices that are made entry by entry from what a caller gives. Every entry of a result is finite. */
import { type Scalar, complexAt, isComplexNumber, putComplex, times } from './complex.js';
import {
  type DType,
  type Dense,
  FLOAT,
  converted,
  copied,
  isComplex,
  partsOf,
  shapeOf,
  widest,
  zeros,
} from './dtype.js';
import { ArgumentError, NonFiniteError, ShapeError, describeValue } from './errors.js';
import { type Source, checkEntriesFinite, isList, matrixOrVectorSource, snapshot } from './input.js';

const finite = (result: Dense): Dense => checkEntriesFinite(result, 'The result');

/** A + sign·B, in the wider of their types. */
export function sum(A: Dense, sign: 1 | -1, input: unknown): Dense {
  const source = matrixOrVectorSource(input, 'B');
  if (source.rows !== A.rows || source.cols !== A.cols)
    throw new ShapeError(`The matrix is ${shapeOf(A)}, so B must be too, but it is ${shapeOf(source)}.`);
  const result = snapshot(source, widest([A, source]));
  const [a, b] = [converted(A, result.dtype).data, result.data];
  for (let e = 0; e < b.length; e++) b[e] = a[e] + sign * b[e];
  return finite(result);
}

export function scaled(A: Dense, factor: unknown): Dense {
  if (isComplexNumber(factor)) {
    const entry = (i: number, j: number): Scalar => times(complexAt(A.data, i * A.cols + j, A), factor);
    return fromFunction(A.rows, A.cols, FLOAT[A.dtype].complex, entry);
  }
  if (typeof factor !== 'number')
    throw new ArgumentError(`The factor must be a number or { re, im }, but is ${describeValue(factor)}.`);
  const result = copied(A);
  for (let e = 0; e < A.data.length; e++) result.data[e] *= factor;
  return finite(result);
}

export function checkFunction(entry: unknown): void {
  if (typeof entry !== 'function')
    throw new ArgumentError(`The entries must come from a function, not from ${describeValue(entry)}.`);
}

/** A real `dtype` turns complex at the first complex entry. */
export function fromFunction(
  rows: number,
  cols: number,
  dtype: DType,
  entry: (row: number, col: number) => unknown,
): Dense {
  let result = zeros(rows, cols, dtype);
  for (let i = 0, e = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++, e++) {
      const value = entry(i, j);
      if (typeof value === 'number') result.data[e * partsOf(result)] = value;
      else if (isComplexNumber(value)) {
        if (!isComplex(result)) result = copied(result, FLOAT[dtype].complex);
        putComplex(result.data, e, result, value);
      } else {
        const found = `The function gave ${describeValue(value)} for row ${i}, column ${j}`;
        throw new NonFiniteError(`${found}; every entry must be a finite number.`, i, j);
      }
    }
  }
  return finite(result);
}

/** A flat list, or a matrix of one column. */
function vectorSource(input: unknown, name: string): Source {
  const source = matrixOrVectorSource(input, name);
  if (source.cols === 1) return source;
  throw new ShapeError(`${name} must be a flat list of numbers, but is ${shapeOf(source)}.`);
}

export function withDiagonal(values: unknown, dtype?: DType): Dense {
  const source = vectorSource(values, 'values');
  const diagonal = snapshot(source, dtype ?? source.dtype);
  const [n, parts] = [diagonal.rows, partsOf(diagonal)];
  const result = zeros(n, n, diagonal.dtype);
  diagonal.data.forEach((value, e) => (result.data[e + (e - (e % parts)) * n] = value));
  return result;
}

export function withColumns(list: unknown, dtype?: DType): Dense {
  if (!isList(list)) throw new ShapeError(`The columns must be an array, but are ${describeValue(list)}.`);
  const columns = Array.from(list, (column, j) => vectorSource(column, `Column ${j}`));
  const rows = columns[0]?.rows ?? 0;
  for (const { name, rows: length } of columns) {
    if (length !== rows) throw new ShapeError(`${name} has ${length} entries and column 0 has ${rows}.`);
  }
  const own = columns.length > 0 ? widest(columns) : 'f64';
  const row = (i: number): unknown[] =>
    columns.map(({ flat, isInterleaved, row }) => (flat && !isInterleaved ? flat[i] : row(i)[0]));
  return snapshot(
    { name: 'The matrix', rows, cols: columns.length, dtype: own, isVector: false, row },
    dtype ?? own,
  );
}
