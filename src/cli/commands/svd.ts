import { Matrix } from '../../matrix/matrix.js';
import type { Result, Work } from '../result.js';

/** Vectors are computed only where they will be written. */
export async function svd({ request, inputs: [A], library, options }: Work): Promise<Result> {
  const [left, right] = [request.left, request.right].map((file) =>
    request.wantsJson || file !== undefined ? 'thin' : 0,
  );
  const { U, S, V, rank } = await library.svd(A.matrix, { ...options, left, right });
  return { main: new Matrix(S.length, 1, S), left: U, right: V, facts: { S: [...S], rank, U, V } };
}
