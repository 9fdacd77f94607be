import { isComplex } from '../../matrix/dtype.js';
import { Matrix } from '../../matrix/matrix.js';
import type { Result, Work } from '../result.js';
import { symmetryOf } from '../symmetry.js';

function realPart({ rows, cols, data }: Pick<Matrix, 'rows' | 'cols' | 'data'>): Matrix {
  return new Matrix(
    rows,
    cols,
    data.filter((_, at) => at % 2 === 0),
  );
}

/** Vectors are computed only where they will be written. */
export async function eig({
  request,
  inputs: [{ matrix: A }],
  library,
  options: common,
}: Work): Promise<Result> {
  const options = { ...common, vectors: request.wantsJson || request.vectors !== undefined };
  const symmetry = symmetryOf(A);
  if (symmetry === (isComplex(A) ? 'hermitian' : 'symmetric')) {
    const { values, vectors } = await library.eigh(A, options);
    return {
      main: new Matrix(A.rows, 1, values),
      vectors,
      facts: { symmetry, values: [...values], vectors },
    };
  }
  const { values, vectors } = await library.eig(A, options);
  const column = Matrix.from(
    values.map((value) => [value]),
    { dtype: vectors.dtype },
  );
  if (isComplex(A) || values.some(({ im }) => im !== 0)) {
    return { main: column, vectors, facts: { symmetry, values, vectors } };
  }
  // Real values of a real matrix have real vectors.
  const [main, real] = [realPart(column), realPart(vectors)];
  return { main, vectors: real, facts: { symmetry, values: [...main.data], vectors: real } };
}
