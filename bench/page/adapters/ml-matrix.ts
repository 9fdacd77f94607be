import {
  LuDecomposition,
  Matrix,
  QrDecomposition,
  SingularValueDecomposition,
  inverse,
  solve,
} from 'ml-matrix';
import type { Calls, Outcome } from './adapter.js';
import type { Problem } from '../problem.js';

export function prepare(problem: Problem): Calls {
  const { m, n } = problem;
  const A = Matrix.from1DArray(m, n, problem.A);
  const B = Matrix.from1DArray(n, n, problem.B);
  const b = Matrix.columnVector(problem.b);
  const batch =
    m % n === 0 ? Array.from({ length: m / n }, (_, i) => A.subMatrix(i * n, (i + 1) * n - 1, 0, n - 1)) : [];
  return {
    matmul: () => matrixOutcome(A.mmul(B)),
    solve: () => matrixOutcome(solve(A, b)),
    inverse: () => matrixOutcome(inverse(A)),
    inverseBatch: () => {
      const inverses = batch.map((matrix) => inverse(matrix));
      return { solution: () => inverses.flatMap((matrix) => matrix.to1DArray()) };
    },
    lu: () => {
      const factors = new LuDecomposition(A);
      return { solution: () => ({ packed: packedFactors(factors), perm: factors.pivotPermutationVector }) };
    },
    qr: () => {
      // The getter is what forms Q, so it belongs on the clock.
      const { orthogonalMatrix: Q, upperTriangularMatrix: R } = new QrDecomposition(A);
      return { solution: () => ({ Q: Q.to1DArray(), R: R.to1DArray() }) };
    },
    svd: () => {
      const factors = new SingularValueDecomposition(A);
      return {
        solution: () => ({
          U: factors.leftSingularVectors.to1DArray(),
          S: factors.diagonal,
          V: factors.rightSingularVectors.to1DArray(),
        }),
      };
    },
  };
}

function matrixOutcome(result: Matrix): Outcome<number[]> {
  return { solution: () => result.to1DArray() };
}

function packedFactors({ lowerTriangularMatrix: L, upperTriangularMatrix: U }: LuDecomposition): number[] {
  return L.sub(Matrix.eye(L.rows, L.columns)).add(U).to1DArray();
}
