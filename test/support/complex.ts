/** Complex test matrices, and their real images, on which the real arithmetic and ratios can judge them. */
import { type DType, Matrix, type Scalar } from 'webgpu-linalg';
import { product, tabulate } from './arithmetic.js';
import { randomMatrix } from './matrices.js';
import { CONFORMANCE_TARGETS, TARGETS, type Target } from './targets.js';

export type AnyMatrix = Matrix<Scalar>;

function complexOf(target: Target): Target {
  const dtype: DType = target.dtype === 'f32' ? 'c64' : 'c128';
  return { ...target, dtype, label: `${target.backend} ${dtype}` };
}

export const COMPLEX_TARGETS = TARGETS.map(complexOf);
export const COMPLEX_CONFORMANCE_TARGETS = CONFORMANCE_TARGETS.map(complexOf);

export const isComplex = (dtype: DType): boolean => dtype.startsWith('c');
export const precisionOf = (dtype: DType) => (dtype === 'f32' || dtype === 'c64' ? 'f32' : 'f64');

/** Each entry a + bi as the block [[a, −b], [b, a]]. Sums and products carry over, and Aᴴ becomes the transpose. */
export function embedded(A: AnyMatrix): Matrix {
  if (!isComplex(A.dtype)) return A as Matrix;
  const entry = (i: number, j: number) =>
    (j % 2 > i % 2 ? -1 : 1) * A.data[2 * ((i >> 1) * A.cols + (j >> 1)) + ((i + j) % 2)];
  return tabulate(2 * A.rows, 2 * A.cols, entry, precisionOf(A.dtype));
}

/** For a real type, the real parts alone. */
export function tabulateParts(
  rows: number,
  cols: number,
  dtype: DType,
  entry: (i: number, j: number, part: number) => number,
): Matrix {
  const parts = isComplex(dtype) ? 2 : 1;
  const { data } = tabulate(
    rows,
    cols * parts,
    (i, j) => entry(i, Math.floor(j / parts), j % parts),
    precisionOf(dtype),
  );
  return new Matrix(rows, cols, data, dtype);
}

export const partOf = (A: AnyMatrix, i: number, j: number, part: number): number =>
  isComplex(A.dtype) ? A.data[2 * (i * A.cols + j) + part] : part ? 0 : A.data[i * A.cols + j];

export function mapParts(
  A: AnyMatrix,
  entry: (value: number, i: number, j: number, part: number) => number,
  dtype: DType = A.dtype,
): Matrix {
  return tabulateParts(A.rows, A.cols, dtype, (i, j, part) => entry(partOf(A, i, j, part), i, j, part));
}

export function randomOfType(rows: number, cols: number, seed: number, dtype: DType): Matrix {
  const { data } = randomMatrix(rows, isComplex(dtype) ? 2 * cols : cols, seed, precisionOf(dtype));
  return new Matrix(rows, cols, data, dtype);
}

/** A·B for two matrices of one kind, rounded to `dtype`. */
export function productOfType(A: AnyMatrix, B: AnyMatrix, dtype: DType = A.dtype): Matrix {
  const [C, parts] = [product(embedded(A), embedded(B)), isComplex(A.dtype) ? 2 : 1];
  return tabulateParts(A.rows, B.cols, dtype, (i, j, part) => C.get(parts * i + part, parts * j));
}

/** diag(e^(iαₖ))·A·diag(e^(−iβₖ)) for a real A, which has A's singular values, and its symmetry if α = β. */
export function withPhases(A: Matrix, dtype: DType, keepsSymmetry = false): Matrix {
  const angle = (i: number, j: number) =>
    isComplex(dtype) ? 1.1 * i * i - (keepsSymmetry ? 1.1 * j * j : 0.7 * j + 0.3) : 0;
  return tabulateParts(
    A.rows,
    A.cols,
    dtype,
    (i, j, part) => A.get(i, j) * (part ? Math.sin : Math.cos)(angle(i, j)),
  );
}

/** Random and exactly Hermitian, with a condition number below 10. */
export function randomPositiveDefinite(n: number, seed: number, dtype: DType): Matrix {
  const A = randomOfType(n, n, seed, dtype);
  return mapParts(A, (value, i, j, part) => {
    if (i === j) return part ? 0 : 2.5 * Math.sqrt(n) + Math.abs(value);
    return i < j ? value : (part ? -1 : 1) * partOf(A, j, i, part);
  });
}
