// Plain f64 loops on row-major arrays, so that no library takes part in checking itself.
type Values = ArrayLike<number>;

/** Which entries of a matrix to read. The others count as zero. */
export type Part = 'all' | 'upper' | 'strictly-lower';

/** M·x. */
export function times(M: Values, x: Values, part: Part = 'all'): Float64Array {
  const cols = x.length;
  return Float64Array.from({ length: M.length / cols }, (_, i) => {
    const end = part === 'strictly-lower' ? i : cols;
    let sum = 0;
    for (let j = part === 'upper' ? i : 0; j < end; j++) sum += M[i * cols + j] * x[j];
    return sum;
  });
}

export function transposed(M: Values, rows: number): Float64Array {
  const cols = M.length / rows;
  return Float64Array.from({ length: M.length }, (_, k) => M[(k % rows) * cols + Math.floor(k / rows)]);
}

/** The 2-norm of a vector, or the Frobenius norm of a matrix. */
export function norm(x: Values): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * x[i];
  return Math.sqrt(sum);
}

/** NaN where the lengths differ. */
export function distance(x: Values, y: Values): number {
  return x.length === y.length ? norm(Float64Array.from(x, (value, i) => value - y[i])) : NaN;
}
