import { type Complex, conjugate, minus, plus, times, timesReal } from '../../matrix/complex.js';
import type { FloatArray } from '../../matrix/dtype.js';

/** A real matrix in an array. */
export class Strided {
  constructor(
    readonly rows: number,
    readonly cols: number,
    private readonly data: FloatArray,
    private readonly offset: number,
    private readonly rowStride: number,
    private readonly colStride: number,
  ) {}

  get(i: number, j: number): number {
    return this.data[this.offset + i * this.rowStride + j * this.colStride];
  }

  set(i: number, j: number, value: number): void {
    this.data[this.offset + i * this.rowStride + j * this.colStride] = value;
  }

  get transposed(): Strided {
    return new Strided(this.cols, this.rows, this.data, this.offset, this.colStride, this.rowStride);
  }

  /** Row i times row j of `other`, over the columns from `from` up to `to`. */
  dot(i: number, other: Strided, j: number, from = 0, to = this.cols): number {
    const { data: x, colStride: xStep } = this;
    const { data: y, colStride: yStep } = other;
    let p = this.offset + i * this.rowStride + from * xStep;
    let q = other.offset + j * other.rowStride + from * yStep;
    let sum = 0;
    for (let left = to - from; left > 0; left--, p += xStep, q += yStep) sum += x[p] * y[q];
    return sum;
  }

  /** (x, y) ← (c·(x + t·y), c·(y − t·x)) for rows p and q. */
  rotateRows(p: number, q: number, c: number, t: number): void {
    for (let k = 0; k < this.cols; k++) {
      const x = this.get(p, k);
      const y = this.get(q, k);
      this.set(p, k, c * (x + t * y));
      this.set(q, k, c * (y - t * x));
    }
  }

  /** Row i ← row i − weight·row j of `other`, over the columns from `from` up to `to`. */
  subtractRow(i: number, weight: number, other: Strided, j: number, from: number, to: number): void {
    for (let k = from; k < to; k++) this.set(i, k, this.get(i, k) - weight * other.get(j, k));
  }

  swapRows(p: number, q: number): void {
    for (let j = 0; j < this.cols; j++) {
      const saved = this.get(p, j);
      this.set(p, j, this.get(q, j));
      this.set(q, j, saved);
    }
  }
}

/** A complex matrix as two real ones. Without `im` it is real, and uses the faster loops of `Strided`. */
export class Planes {
  readonly rows: number;
  readonly cols: number;

  /** A `sign` of −1 makes it a view of the conjugate. */
  constructor(
    readonly re: Strided,
    private readonly im: Strided | undefined,
    private readonly sign: number,
  ) {
    this.rows = re.rows;
    this.cols = re.cols;
  }

  get(i: number, j: number): Complex {
    return { re: this.re.get(i, j), im: this.im ? this.sign * this.im.get(i, j) : 0 };
  }

  set(i: number, j: number, { re, im }: Complex): void {
    this.re.set(i, j, re);
    this.im?.set(i, j, this.sign * im);
  }

  get adjoint(): Planes {
    return new Planes(this.re.transposed, this.im?.transposed, -this.sign);
  }

  /** Row i times the conjugate of row j of `other`, over the columns from `from` up to `to`. */
  dot(i: number, other: Planes, j: number, from = 0, to = this.cols): Complex {
    if (!this.im) return { re: this.re.dot(i, other.re, j, from, to), im: 0 };
    let sum = { re: 0, im: 0 };
    for (let k = from; k < to; k++) sum = plus(sum, times(this.get(i, k), conjugate(other.get(j, k))));
    return sum;
  }

  /** (x, y) ← (c·(x + t·y), c·(y − t̄·x)) for rows p and q. */
  rotateRows(p: number, q: number, c: number, t: Complex): void {
    if (!this.im) return this.re.rotateRows(p, q, c, t.re);
    for (let k = 0; k < this.cols; k++) {
      const [x, y] = [this.get(p, k), this.get(q, k)];
      this.set(p, k, timesReal(plus(x, times(t, y)), c));
      this.set(q, k, timesReal(minus(y, times(conjugate(t), x)), c));
    }
  }

  subtractRow(i: number, weight: Complex, other: Planes, j: number, from: number, to = this.cols): void {
    if (!this.im) return this.re.subtractRow(i, weight.re, other.re, j, from, to);
    for (let k = from; k < to; k++) this.set(i, k, minus(this.get(i, k), times(weight, other.get(j, k))));
  }

  swapRows(p: number, q: number): void {
    this.re.swapRows(p, q);
    this.im?.swapRows(p, q);
  }
}
