/** The types of complex calls and of the other entries. It is never run. */
import type { Kysely } from 'kysely';
import {
  type Cholesky,
  type Complex,
  type Context,
  type FloatArray,
  type LU,
  Matrix,
  type QR,
  type SVD,
  type SignedLog,
  cholesky,
  det,
  inverse,
  lstsq,
  lu,
  luFromFactors,
  matmul,
  norm,
  nullSpace,
  pinv,
  qr,
  rcond,
  slogdet,
  solve,
  solveTriangular,
  svd,
} from 'webgpu-linalg';
import { OrderedMultiset } from 'webgpu-linalg/collections';
import { readMatrix } from 'webgpu-linalg/io';
import { matrixTable } from 'webgpu-linalg/sql';
import { exactly } from './exactly.js';

export async function complex(Z: Matrix<Complex>, A: Matrix, context: Context) {
  const i = { re: 0, im: 1 };
  const isComplexMatrix = exactly<Matrix<Complex>>();
  isComplexMatrix(await inverse(Z));
  isComplexMatrix(await inverse([[i, 1]]));
  isComplexMatrix(await inverse(A, { dtype: 'c128' }));
  isComplexMatrix(await inverse({ rows: 1, cols: 1, data: new Float32Array(2), dtype: 'c64' }));
  isComplexMatrix(await context.inverse(Z, { backend: 'cpu' }));
  isComplexMatrix(await solve(A, Z));
  isComplexMatrix(await solveTriangular(Z, A));
  isComplexMatrix(await matmul(Z, A));
  isComplexMatrix((await lstsq(Z, A)).x);
  isComplexMatrix(await pinv(Z));
  isComplexMatrix(await nullSpace(Z));
  isComplexMatrix(await (await lu(A)).solve(Z));
  isComplexMatrix(await (await lu(Z)).solve(A));
  isComplexMatrix(Matrix.from([[i]]));
  isComplexMatrix(Matrix.zeros(2, 2, { dtype: 'c64' }));
  isComplexMatrix(await readMatrix('', { dtype: 'c128' }));
  exactly<FloatArray>()(await solve(Z, [i, 1]));
  exactly<number>()((await det(Z)).re + (await det(Z)).im);
  exactly<Complex>()(await det(Z));
  exactly<Complex>()(Z.get(0, 0));
  exactly<SignedLog<Complex>>()(await slogdet(Z));
  exactly<LU<Complex>>()(await lu(Z));
  exactly<LU<Complex>>()(await luFromFactors(A, Z));
  exactly<Cholesky<Complex>>()(await cholesky(Z));
  exactly<QR<Complex>>()(await qr(Z));
  exactly<SVD<Complex>>()(await svd(Z));
  exactly<number[]>()([await norm(Z), await rcond(Z)]);
}

export async function everydayMembers(Z: Matrix<Complex>, A: Matrix, either: Matrix | Matrix<Complex>) {
  const i = { re: 0, im: 1 };
  const [isReal, isComplex] = [exactly<Matrix>(), exactly<Matrix<Complex>>()];
  isReal(
    A.add(A)
      .subtract([[1]])
      .scale(2)
      .map(Math.abs)
      .slice({ cols: [0, 1] }),
  );
  isReal(Z.map(({ re }) => re));
  isReal(Matrix.diagonal(A.diagonal()));
  isReal(Matrix.fromColumns([[1], A.column(0)]));
  isReal(Matrix.fromFunction(1, 1, (row, col) => row + col, { dtype: 'f32' }));
  isReal(await matmul(A, A, { transposeA: true }));
  isComplex(A.add(Z));
  isComplex(Z.subtract(A).scale(2));
  isComplex(A.scale(i));
  isComplex(A.map(() => i));
  isComplex(Matrix.diagonal([i, 1]));
  isComplex(Matrix.diagonal([1], { dtype: 'c64' }));
  isComplex(Matrix.fromColumns([[i], [1]]));
  isComplex(Matrix.fromFunction(1, 1, () => i));
  isComplex(await matmul(Z, A, { transposeA: 'conjugate' }));
  exactly<number>()(A.trace());
  exactly<Complex>()(Z.trace());

  const read = await readMatrix('');
  if (read.isComplex()) {
    exactly<Complex>()(read.get(0, 0));
    exactly<Complex>()(await det(read));
  } else exactly<number>()(read.get(0, 0));
  if (either.isComplex()) exactly<Complex>()(either.trace());
  else exactly<number>()(either.trace());
}

export async function mistakes(Z: Matrix<Complex>, A: Matrix) {
  // @ts-expect-error: a complex matrix does not pass for a real one.
  exactly<Matrix>()(await inverse(Z));
  // @ts-expect-error: a real matrix has no room for an imaginary part.
  A.set(0, 0, { re: 0, im: 1 });
  // @ts-expect-error: there is no such type.
  await inverse(A, { dtype: 'f16' });
  // @ts-expect-error: text is not a matrix.
  await inverse('4 7; 2 6');
}

export async function otherEntries(db: Kysely<{ readings: { id: number; x: number } }>) {
  exactly<string[]>()([...new OrderedMultiset('abac')]);
  exactly<Matrix>()((await (await matrixTable(db, 'readings', { key: 'id' })).read(['x'])).matrix);
}
