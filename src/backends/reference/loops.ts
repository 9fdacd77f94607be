/** Every kernel as the loops of a textbook. */
import type { FloatArray } from '../../matrix/dtype.js';
import type { Triangle, Update } from '../kernels.js';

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

  /** Row i times row j of `other`, from column `from` on. */
  dot(i: number, other: Strided, j: number, from = 0): number {
    const { data: x, colStride: xStep } = this;
    const { data: y, colStride: yStep } = other;
    let p = this.offset + i * this.rowStride + from * xStep;
    let q = other.offset + j * other.rowStride + from * yStep;
    let sum = 0;
    for (let left = this.cols - from; left > 0; left--, p += xStep, q += yStep) sum += x[p] * y[q];
    return sum;
  }

  swapRows(p: number, q: number): void {
    for (let j = 0; j < this.cols; j++) {
      const saved = this.get(p, j);
      this.set(p, j, this.get(q, j));
      this.set(q, j, saved);
    }
  }
}

export function copy(target: Strided, source: Strided): void {
  for (let i = 0; i < target.rows; i++)
    for (let j = 0; j < target.cols; j++) target.set(i, j, source.get(i, j));
}

export function gemm(C: Strided, update: Update, A: Strided, B: Strided): void {
  const columns = B.transposed;
  const sign = update === 'subtract' ? -1 : 1;
  for (let i = 0; i < C.rows; i++) {
    for (let j = 0; j < C.cols; j++)
      C.set(i, j, (update === 'set' ? 0 : C.get(i, j)) + sign * A.dot(i, columns, j));
  }
}

export function substitute(T: Strided, { lower, unitDiagonal }: Triangle, B: Strided): void {
  const n = T.rows;
  for (let step = 0; step < n; step++) {
    const i = lower ? step : n - 1 - step;
    const [from, to] = lower ? [0, i] : [i + 1, n];
    for (let j = 0; j < B.cols; j++) {
      let sum = B.get(i, j);
      for (let k = from; k < to; k++) sum -= T.get(i, k) * B.get(k, j);
      B.set(i, j, unitDiagonal ? sum : sum / T.get(i, i));
    }
  }
}

export function summarizeRows(summary: Strided, A: Strided, start: number, count: number): void {
  for (let i = start; i < start + count; i++) {
    for (let j = 0; j < A.cols; j++) {
      const side = i <= j ? 1 : 2;
      summary.set(side, j, Math.max(summary.get(side, j), Math.abs(A.get(i, j))));
      if (i === j) summary.set(0, j, A.get(i, j));
    }
  }
}

/** Swaps row j of A with the first of the heaviest rows from j on. */
export function pivot(
  A: Strided,
  j: number,
  size: (i: number) => number,
  weights: Strided,
  swaps: Strided,
): void {
  let best = j;
  let heaviest = 0;
  for (let i = j; i < A.rows; i++) {
    const candidate = size(i);
    const weight = candidate > 0 ? Math.max(candidate * weights.get(0, i), Number.MIN_VALUE) : 0;
    if (weight > heaviest) [best, heaviest] = [i, weight];
  }
  swaps.set(0, j, best);
  A.swapRows(j, best);
  weights.transposed.swapRows(j, best);
}

/** Eliminates column j below the diagonal, updating the columns before `end`. */
export function eliminate(A: Strided, j: number, end: number): void {
  if (A.get(j, j) === 0) return;
  for (let i = j + 1; i < A.rows; i++) {
    A.set(i, j, A.get(i, j) / A.get(j, j));
    for (let k = j + 1; k < end; k++) A.set(i, k, A.get(i, k) - A.get(i, j) * A.get(j, k));
  }
}

export function normBelow(A: Strided, j: number, from: number): number {
  const columns = A.transposed;
  return Math.sqrt(columns.dot(j, columns, j, from));
}

export function makeReflector(A: Strided, V: Strided, j: number, negligibleSquare: number): void {
  const head = A.get(j, j);
  if (normBelow(A, j, j + 1) ** 2 > negligibleSquare) {
    const norm = normBelow(A, j, j);
    const diagonal = head < 0 ? norm : -norm;
    const length = Math.sqrt(norm * (norm + Math.abs(head)));
    for (let i = j; i < A.rows; i++) V.set(i, j, (i === j ? head - diagonal : A.get(i, j)) / length);
    A.set(j, j, diagonal);
  }
  for (let i = j + 1; i < A.rows; i++) A.set(i, j, 0);
}

/** Applies reflector j to `count` columns from `start`. */
export function reflect(A: Strided, V: Strided, j: number, start: number, count: number): void {
  for (let k = start; k < start + count; k++) {
    const product = V.transposed.dot(j, A.transposed, k, j);
    for (let i = j; i < A.rows; i++) A.set(i, k, A.get(i, k) - product * V.get(i, j));
  }
}

/** Makes rows p and q orthogonal, the longer one first, and returns the cosine that they had. */
export function rotate(
  X: Strided,
  p: number,
  q: number,
  threshold: number,
  negligibleSquare: number,
): number {
  const [pp, qq, pq] = [X.dot(p, X, p), X.dot(q, X, q), X.dot(p, X, q)];
  if (Math.min(pp, qq) <= negligibleSquare) return 0;
  const cosine = Math.abs(pq) / Math.sqrt(pp) / Math.sqrt(qq);
  if (cosine <= threshold) return cosine;
  const gap = (pp - qq) / 2;
  const t = pq / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, pq));
  // Rounding 1 / √(1 + t²) directly is biased upward for small t, and the rows would grow.
  const secant = Math.sqrt(1 + t * t);
  const c = 1 - (t * t) / (secant * (1 + secant));
  for (let k = 0; k < X.cols; k++) {
    const x = X.get(p, k);
    const y = X.get(q, k);
    X.set(p, k, c * (x + t * y));
    X.set(q, k, c * (y - t * x));
  }
  if (gap < 0) X.swapRows(p, q);
  return cosine;
}
