/** Eigenvalues by the call that suits the matrix, in one form for the checks and the page. */
import { Matrix, type Options, eig, eigh } from 'webgpu-linalg';
import { largestSize, partAt, partsOf, tabulate } from './entries.js';
import type { Mode } from './types.js';

export interface Eigenpairs {
  readonly isHermitian: boolean;
  /** One column. */
  readonly values: Matrix;
  readonly V: Matrix;
}

const MOST_MODES = 12;

function equalsItsAdjoint(A: Matrix): boolean {
  for (let i = 0; i < A.rows; i++) {
    for (let j = 0; j <= i; j++) {
      if (partAt(A, i, j, 0) !== partAt(A, j, i, 0) || partAt(A, i, j, 1) !== -partAt(A, j, i, 1))
        return false;
    }
  }
  return true;
}

export async function findEigenpairs(A: Matrix, options: Options): Promise<Eigenpairs> {
  if (equalsItsAdjoint(A)) {
    const { values, vectors } = await eigh(A, options);
    return { isHermitian: true, values: new Matrix(A.rows, 1, values), V: vectors };
  }
  const { values, vectors } = await eig(A, options);
  // Real values of a real matrix have real vectors, which read better without their "+ 0i".
  const isReal = partsOf(A) === 1 && values.every(({ im }) => im === 0);
  const dtype = isReal ? (vectors.dtype === 'c64' ? 'f32' : 'f64') : vectors.dtype;
  return {
    isHermitian: false,
    values: tabulate(A.rows, 1, dtype, (i, _, part) => (part ? values[i].im : values[i].re)),
    V: tabulate(A.rows, A.rows, dtype, (i, j, part) => vectors.data[2 * (i * A.rows + j) + part]),
  };
}

/** A mode's frequency is the square root of its eigenvalue. */
export function lowestModes({ values, V }: Eigenpairs): Mode[] {
  return Array.from({ length: Math.min(MOST_MODES, V.cols) }, (_, j) => {
    const column = tabulate(V.rows, 1, 'f32', (i) => V.get(i, j));
    const largest = largestSize(column);
    const peak = column.data.includes(largest) ? largest : -largest;
    return {
      pitch: Math.sqrt(values.data[j] / values.data[0]),
      heights: column.data.map((height) => height / peak),
    };
  });
}
