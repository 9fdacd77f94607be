/** What the tests of the matrix functions share. */
import { type DType, Matrix, type Scalar } from 'webgpu-linalg';
import { COMPLEX_TARGETS, mapParts } from './complex.js';
import { UNIT_ROUNDOFF } from './matrices.js';
import { chain, distance, doubleOf, identityOf } from './nonsymmetric.js';
import { hasSharedFile, readShared } from './shared-data.js';
import { TARGETS } from './targets.js';

export const LIMIT = 30;
export const ALL_TARGETS = [...TARGETS, ...COMPLEX_TARGETS];

export const CASES = hasSharedFile('eigen-cases.json')
  ? (JSON.parse(new TextDecoder().decode(await readShared('eigen-cases.json'))) as {
      op: string;
      matrix: number[][];
    }[])
  : [];
export const casesOf = (name: string) => CASES.filter(({ op }) => op === name).map(({ matrix }) => matrix);

export type Entries = Matrix<Scalar> | number[][];
export const matrixOf = (A: Entries): Matrix<Scalar> => (Array.isArray(A) ? Matrix.from(A) : A);
/** The relative error in the 1-norm, in units of u. */
export const errorOf = (X: Matrix<Scalar>, expected: Entries): number =>
  distance(X, matrixOf(expected)) / (distance(matrixOf(expected)) || 1) / UNIT_ROUNDOFF[X.dtype];
export const times = (A: Matrix<Scalar>, factor: number, dtype: DType = A.dtype) =>
  mapParts(A, (value) => value * factor, dtype);
export const shifted = (A: Matrix, shift: number) =>
  mapParts(A, (value, i, j, part) => value + (i === j && !part ? shift : 0));
export const inUnits = (A: Matrix<Scalar>, step: number) =>
  mapParts(A, (value, i, j) => value * 2 ** (step * (i - j)));
export const rotation = (angle: number) => [
  [Math.cos(angle), -Math.sin(angle)],
  [Math.sin(angle), Math.cos(angle)],
];

/** Taylor's series in doubles, squared from a norm below 1. */
export function plainExponential(A: Matrix<Scalar>): Matrix {
  const squarings = Math.max(0, Math.ceil(Math.log2(distance(A))));
  const B = times(A, 2 ** -squarings, doubleOf(A.dtype));
  let X = identityOf(A.rows, B.dtype);
  for (let term = 20; term > 0; term--) X = shifted(times(chain(B, X), 1 / term), 1);
  for (let step = 0; step < squarings; step++) X = chain(X, X);
  return X;
}
