import { type Kernels, isDevice } from '../../backends/kernels.js';
import { rowsPerStep } from '../../backends/rows.js';
import { findNonFinite } from '../../matrix/dense.js';
import { type Dense, type FloatArray, partsOf } from '../../matrix/dtype.js';
import type { HostWorkspace } from '../../matrix/host-workspace.js';
import { multiplyOperands } from '../blas/product.js';
import { type Operand, asDense, isRaw } from '../device/operand.js';
import type { Result } from '../device/results.js';
import { forEachLentRow, writeRow } from '../eig/planar.js';
import { upload } from '../scaling/scaling.js';
import { freeingAfter } from './freeing.js';

export type Term = readonly [weight: number, matrix: Dense];

function writeSum(target: FloatArray, terms: readonly Term[], from: number, to: number): void {
  const [[a, { data: x }], [b, { data: y }], [c, { data: z }], [d, { data: w }]] = [0, 1, 2, 3].map(
    (index): Term => terms[index] ?? [0, terms[0][1]],
  );
  for (let e = from; e < to; e++) target[e] = a * x[e] + b * y[e] + (c * z[e] + d * w[e]);
}

/** Sums and products of square matrices. Fresh memory costs a browser a third of a product, so theirs is reused. */
export class Arithmetic {
  constructor(
    readonly k: Kernels,
    private readonly host: HostWorkspace,
  ) {}

  /** On a device it is checked, and it stays there if A is there. */
  async product(A: Operand, B: Operand): Promise<Result> {
    const { k } = this;
    if (isDevice(k)) return freeingAfter(k, (own) => multiplyOperands(own, A, B));
    const [n, left] = [A.rows, upload(k, asDense(A))];
    const [right, view] = [B === A ? left : upload(k, asDense(B)), k.allocate(n, n, true)];
    k.gemm(view, 'set', left, right);
    const result = this.host.uninitialized(n, n, k.dtype);
    await forEachLentRow(k, view, (M, i) => writeRow(M, i, result.data, i * n * partsOf(k), k));
    k.release(left, right, view);
    return result;
  }

  async hostProduct(A: Dense, B: Dense): Promise<Dense> {
    return asDense(await this.product(A, B));
  }

  /** constant·I + Σ weight·matrix, for one to four terms. */
  async sum(constant: number, ...terms: Term[]): Promise<Dense> {
    const { rows: n, dtype } = terms[0][1];
    const [result, parts] = [this.host.uninitialized(n, n, dtype), partsOf({ dtype })];
    const { pacer } = this.k;
    for (let start = 0, step = rowsPerStep(n); start < n; start += step) {
      writeSum(result.data, terms, start * n * parts, Math.min(n, start + step) * n * parts);
      if (pacer.isDue()) await pacer.pause();
    }
    for (let i = 0; i < n; i++) result.data[(i * n + i) * parts] += constant;
    return result;
  }

  hasOverflowed(X: Result): boolean {
    return !X.isFinite && !isRaw(X) && findNonFinite(X.data, this.k.pacer.fastLoops) >= 0;
  }

  discard(...matrices: Operand[]): void {
    for (const M of matrices) {
      if (isRaw(M)) this.k.release(M);
      else this.host.recycle(M);
    }
  }
}
