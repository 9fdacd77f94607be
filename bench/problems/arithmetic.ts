// Plain f64 loops on row-major arrays, so that no library takes part in checking itself.
type Values = ArrayLike<number>;

/** Which entries of a matrix to read. The others count as zero. */
export type Part = 'all' | 'upper' | 'lower' | 'strictly-lower';

/** M·x. */
export function times(M: Values, x: Values, part: Part = 'all'): Float64Array<ArrayBuffer> {
  const cols = x.length;
  return Float64Array.from({ length: M.length / cols }, (_, i) => {
    const end = part === 'strictly-lower' ? i : part === 'lower' ? i + 1 : cols;
    let sum = 0;
    for (let j = part === 'upper' ? i : 0; j < end; j++) sum += M[i * cols + j] * x[j];
    return sum;
  });
}

/** M·x, for a symmetric M of which `band` holds the lower half, each row from the diagonal leftwards. */
export function bandTimes(band: Values, x: Values): Float64Array {
  const width = band.length / x.length;
  const product = Float64Array.from(x).map((value, i) => band[i * width] * value);
  for (let i = 0; i < x.length; i++) {
    for (let d = 1; d < width && d <= i; d++) {
      product[i] += band[i * width + d] * x[i - d];
      product[i - d] += band[i * width + d] * x[i];
    }
  }
  return product;
}

export function transposed(M: Values, rows: number): Float64Array<ArrayBuffer> {
  const cols = M.length / rows;
  const result = new Float64Array(M.length);
  for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) result[j * rows + i] = M[i * cols + j];
  return result;
}

/** The real matrix of twice the order that acts as an interleaved complex one does. */
export function realForm(M: Values, n: number): Float64Array<ArrayBuffer> {
  const result = new Float64Array(4 * n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < 2 * n; j += 2) {
      const [from, upper, lower] = [2 * n * i + j, 4 * n * i + j, 4 * n * i + 2 * n + j];
      result[upper] = result[lower + 1] = M[from];
      result[upper + 1] = -(result[lower] = M[from + 1]);
    }
  }
  return result;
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
