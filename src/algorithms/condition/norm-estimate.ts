/** Hager's 1-norm estimator with Higham's refinements (LAPACK's lacn2), for several operators at once. */
import { moduli, phases } from '../../matrix/complex.js';
import { sumAbs } from '../../matrix/dense.js';
import { type Typed, partsOf } from '../../matrix/dtype.js';

const MOST_ITERATIONS = 5;

/** Multiplies each vector by operator number `owners[i]`, or by its adjoint. */
export type ApplyOperators = (
  vectors: Float64Array[],
  owners: number[],
  transposed: boolean,
) => Promise<Float64Array[]>;

/** Of the start, with a 1-norm of 1 at most, that catches the matrices that are built to mislead the ascent. */
export function alternatingEntry(i: number, n: number): number {
  return ((i % 2 === 0 ? 1 : -1) * (1 + i / Math.max(1, n - 1))) / (1.5 * n);
}

export function indexOfLargest(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (Math.abs(values[i]) > Math.abs(values[best])) best = i;
  return best;
}

/**
 * Lower bounds, nearly always within a factor of 3, on the 1-norms of `count` operators of order n ≥ 1.
 * They advance in step, so that each round is one call of `apply`. An overflow gives NaN or Infinity.
 */
export async function estimateOneNorms(
  n: number,
  count: number,
  typed: Typed,
  apply: ApplyOperators,
): Promise<number[]> {
  const owners = Array.from({ length: count }, (_, owner) => owner);
  const parts = partsOf(typed);
  const vectorOf = (entry: (i: number) => number): Float64Array => {
    const vector = new Float64Array(n * parts);
    for (let i = 0; i < n; i++) vector[i * parts] = entry(i);
    return vector;
  };
  const normOf = (vector: Float64Array): number => sumAbs(moduli(vector, typed));
  const uniform = vectorOf(() => 1 / n);
  const alternating = vectorOf((i) => alternatingEntry(i, n));
  const first = await apply(
    [...owners.map(() => uniform), ...owners.map(() => alternating)],
    [...owners, ...owners],
    false,
  );

  const states = owners.map((owner) => ({
    owner,
    norm: normOf(first[owner]),
    signs: phases(first[owner], typed),
    column: -1,
  }));
  let climbing = n > 1 ? states : [];
  for (let iteration = 1; iteration < MOST_ITERATIONS && climbing.length > 0; iteration++) {
    const gradients = await apply(
      climbing.map(({ signs }) => signs),
      climbing.map(({ owner }) => owner),
      true,
    );
    climbing = climbing.filter((state, index) => {
      const gradient = moduli(gradients[index], typed);
      const previous = state.column;
      state.column = indexOfLargest(gradient);
      return previous < 0 || Math.abs(gradient[state.column]) > gradient[previous];
    });
    if (climbing.length === 0) break;

    const units = climbing.map(({ column }) => vectorOf((i) => +(i === column)));
    const columns = await apply(
      units,
      climbing.map(({ owner }) => owner),
      false,
    );
    climbing = climbing.filter((state, index) => {
      const [norm, signs] = [normOf(columns[index]), phases(columns[index], typed)];
      const hasMoved = norm > state.norm && signs.some((sign, i) => sign !== state.signs[i]);
      state.norm = Math.max(state.norm, norm);
      state.signs = signs;
      return hasMoved;
    });
  }
  return states.map(({ owner, norm }) => Math.max(norm, normOf(first[count + owner])));
}
