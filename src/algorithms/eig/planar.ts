/** Matrices for the scalar steps of the eigenvalue algorithms, which JavaScript does itself. */
import type { Kernels } from '../../backends/kernels.js';
import { copyRows, rowsPerStep } from '../../backends/rows.js';
import { type View, storesOf, whole } from '../../backends/view.js';
import type { Complex } from '../../matrix/complex.js';
import { type FloatArray, type Typed, isComplex, zeros } from '../../matrix/dtype.js';
import { BackendError } from '../../matrix/errors.js';

function dot(x: FloatArray, p: number, y: FloatArray, q: number, count: number): number {
  let [even, odd] = [0, 0];
  const last = p + count - 1;
  for (; p < last; p += 2, q += 2) {
    even += x[p] * y[q];
    odd += x[p + 1] * y[q + 1];
  }
  return p === last ? even + odd + x[p] * y[q] : even + odd;
}

function subtract(y: FloatArray, q: number, weight: number, x: FloatArray, p: number, count: number): void {
  for (const end = p + count; p < end; p++, q++) y[q] -= weight * x[p];
}

/** A row-major matrix with its real and imaginary parts in two arrays, as a back end has them. */
export class Planar {
  constructor(
    readonly rows: number,
    readonly cols: number,
    readonly stride: number,
    readonly re: FloatArray,
    readonly im: FloatArray | undefined,
  ) {}

  /** In doubles, whatever the call's precision. */
  static zeros(rows: number, cols: number, hasImaginary: boolean): Planar {
    // An odd stride keeps the entries of a column out of one another's cache sets.
    const plane = (): FloatArray => zeros(rows, cols | 1, 'f64').data;
    return new Planar(rows, cols, cols | 1, plane(), hasImaginary ? plane() : undefined);
  }

  /** Zeros in this matrix's memory, which must be enough. Fresh memory is slow to come by in a browser. */
  reused(rows: number, cols: number): Planar {
    const length = rows * (cols | 1);
    return new Planar(rows, cols, cols | 1, this.re.fill(0, 0, length), this.im?.fill(0, 0, length));
  }

  withUnitDiagonal(): this {
    for (let i = 0; i < this.rows; i++) this.re[i * this.stride + i] = 1;
    return this;
  }

  get(i: number, j: number): Complex {
    const at = i * this.stride + j;
    return { re: this.re[at], im: this.im ? this.im[at] : 0 };
  }

  set(i: number, j: number, { re, im }: Complex): void {
    this.re[i * this.stride + j] = re;
    if (this.im) this.im[i * this.stride + j] = im;
  }

  clear(i: number, j: number): void {
    this.re[i * this.stride + j] = 0;
    if (this.im) this.im[i * this.stride + j] = 0;
  }

  /** |re| + |im| */
  size(i: number, j: number): number {
    const at = i * this.stride + j;
    return this.im ? Math.abs(this.re[at]) + Math.abs(this.im[at]) : Math.abs(this.re[at]);
  }

  /** The block from (i, j) ← the source's block from (p, q). */
  copy(i: number, j: number, source: Planar, p: number, q: number, rows: number, cols: number): void {
    const [to, from] = [i * this.stride + j, p * source.stride + q];
    copyRows(this.re, to, this.stride, source.re, from, source.stride, rows, cols);
    if (this.im && source.im) copyRows(this.im, to, this.stride, source.im, from, source.stride, rows, cols);
  }

  /** Row i, conjugated if `sign` is −1, times row j of `other`, over the columns from `from` up to `to`. */
  dot(i: number, other: Planar, j: number, from: number, to: number, sign = 1): Complex {
    const [p, q, count] = [i * this.stride + from, j * other.stride + from, to - from];
    let re = dot(this.re, p, other.re, q, count);
    let im = other.im ? dot(this.re, p, other.im, q, count) : 0;
    if (this.im) im += sign * dot(this.im, p, other.re, q, count);
    if (this.im && other.im) re -= sign * dot(this.im, p, other.im, q, count);
    return { re, im };
  }

  /** Row i ← row i − weight·row j of `other`, over the columns from `from` up to `to`. */
  subtractRow(i: number, weight: Complex, other: Planar, j: number, from: number, to: number): void {
    const [q, p, count] = [i * this.stride + from, j * other.stride + from, to - from];
    subtract(this.re, q, weight.re, other.re, p, count);
    if (!this.im || !other.im) return;
    subtract(this.re, q, -weight.im, other.im, p, count);
    subtract(this.im, q, weight.re, other.im, p, count);
    subtract(this.im, q, weight.im, other.re, p, count);
  }

  scaleRow(i: number, factor: number): void {
    const { re, im, stride, cols } = this;
    for (let at = i * stride; at < i * stride + cols; at++) re[at] *= factor;
    if (im) for (let at = i * stride; at < i * stride + cols; at++) im[at] *= factor;
  }

  largestInRow(i: number): number {
    let largest = 0;
    for (let j = 0; j < this.cols; j++) largest = Math.max(largest, this.size(i, j));
    return largest;
  }
}

/** A whole matrix in a host back end's own memory. It is valid after a `read`, until the next pause or progress. */
export function lent({ real }: Kernels, A: View): Planar {
  const [re, im] = storesOf([A]).map((store) => real.lend?.(whole(store)));
  if (!re) throw new BackendError('its matrices are not in host memory');
  return new Planar(A.rows, A.cols, re.stride, re.entries, im?.entries);
}

/** Runs the queue, and visits each row of a whole matrix where it lies. */
export async function forEachLentRow(
  k: Kernels,
  A: View,
  visit: (M: Planar, i: number) => void,
): Promise<void> {
  await k.read();
  for (let start = 0, step = rowsPerStep(A.cols); start < A.rows; start += step) {
    const M = lent(k, A);
    for (let i = start; i < Math.min(A.rows, start + step); i++) visit(M, i);
    if (k.pacer.isDue()) await k.pacer.pause();
  }
}

/** Writes row i in the host's layout for the given type; with a `sign` of −1, conjugated. */
export function writeRow(
  { cols, stride, re, im }: Planar,
  i: number,
  target: FloatArray,
  offset: number,
  typed: Typed,
  sign = 1,
): void {
  if (!isComplex(typed)) return copyRows(target, offset, 0, re, i * stride, 0, 1, cols);
  for (let at = i * stride; at < i * stride + cols; at++) {
    target[offset++] = re[at];
    target[offset++] = im ? sign * im[at] : 0;
  }
}

/** Uploads A, or with a `sign` of −1 its conjugate. A must not change until the queue has run. */
export function uploadPlanar(k: Kernels, A: Planar, sign = 1): View {
  return k.upload(A.rows, A.cols, (i, target, offset) => writeRow(A, i, target, offset, k, sign));
}

/** Runs the queue, copies a whole matrix into `target`, and frees it. */
export async function takePlanar(
  k: Kernels,
  A: View,
  target = Planar.zeros(A.rows, A.cols, isComplex(k)),
): Promise<Planar> {
  await forEachLentRow(k, A, (M, i) => target.copy(i, 0, M, i, 0, 1, A.cols));
  k.release(A);
  await k.read();
  return target;
}
