import {
  CholeskyDecomposition,
  EigenvalueDecomposition,
  LuDecomposition,
  Matrix,
  QrDecomposition,
  SingularValueDecomposition,
  determinant,
  inverse,
  solve,
} from 'ml-matrix';
import type { Problem } from '../../problems/problem.js';
import { type Prepared, timed } from './adapter.js';

export function prepare(problem: Problem): Prepared {
  const { m, n } = problem;
  const A = Matrix.from1DArray(m, n, problem.A);
  const B = Matrix.from1DArray(problem.B.length / n, n, problem.B);
  const b = Matrix.columnVector(problem.b);
  const batchSize = m > n && m % n === 0 ? m / n : 0;
  const batch = Array.from({ length: batchSize }, (_, i) => A.subMatrix(i * n, (i + 1) * n - 1, 0, n - 1));
  return {
    calls: {
      matmul: timed(() => A.mmul(B), entries),
      solve: timed(() => solve(A, b), entries),
      det: timed(() => determinant(A), Number),
      inverse: timed(() => inverse(A), entries),
      inverseBatch: timed(
        () => batch.map((matrix) => inverse(matrix)),
        (inverses) => inverses.flatMap(entries),
      ),
      lu: timed(
        () => new LuDecomposition(A),
        (factors) => ({ packed: packedFactors(factors), perm: factors.pivotPermutationVector }),
      ),
      cholesky: timed(() => new CholeskyDecomposition(A).lowerTriangularMatrix, entries),
      qr: timed(
        () => {
          // The getter is what forms Q, so it belongs on the clock.
          const factors = new QrDecomposition(A);
          return { Q: factors.orthogonalMatrix, R: factors.upperTriangularMatrix };
        },
        ({ Q, R }) => ({ Q: entries(Q), R: entries(R) }),
      ),
      svd: timed(
        () => new SingularValueDecomposition(A),
        (factors) => ({
          U: entries(factors.leftSingularVectors),
          S: factors.diagonal,
          V: entries(factors.rightSingularVectors),
        }),
      ),
      eigh: timed(
        () => new EigenvalueDecomposition(A, { assumeSymmetric: true }),
        (found) => ({ values: found.realEigenvalues, V: entries(found.eigenvectorMatrix) }),
      ),
      eig: timed(
        () => new EigenvalueDecomposition(A),
        (found) => ({
          re: found.realEigenvalues,
          im: found.imaginaryEigenvalues,
          V: entries(found.eigenvectorMatrix),
        }),
      ),
    },
  };
}

function entries(matrix: Matrix): number[] {
  return matrix.to1DArray();
}

function packedFactors({ lowerTriangularMatrix: L, upperTriangularMatrix: U }: LuDecomposition): number[] {
  return L.sub(Matrix.eye(L.rows, L.columns)).add(U).to1DArray();
}
