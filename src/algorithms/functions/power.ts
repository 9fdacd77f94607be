/** Powers by repeated squaring. On a device they stay there, and each product is checked there. */
import { type Kernels, isDevice } from '../../backends/kernels.js';
import { findNonFinite } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { multiplyOperands } from '../blas/product.js';
import { type Operand, isRaw, toHost } from '../device/operand.js';
import type { Result } from '../device/results.js';
import { freeingAfter } from './freeing.js';

/** It is on the device if A is. */
export function product(k: Kernels, A: Operand, B: Operand): Promise<Result> {
  return freeingAfter(k, (own) => multiplyOperands(own, A, B));
}

export function hasOverflowed(k: Kernels, X: Result): boolean {
  return !X.isFinite && !isRaw(X) && findNonFinite(X.data, k.pacer.fastLoops) >= 0;
}

/** The products that `power` takes. */
export function productsFor(p: bigint): number {
  return [...p.toString(2).slice(1)].reduce((count, bit) => count + 1 + Number(bit), 0);
}

/** Aᵖ for p ≥ 1; or the first lower power that overflows. */
export async function power(k: Kernels, A: Dense, p: bigint): Promise<Dense> {
  if (p === 1n || A.rows === 0) return A;
  const base = isDevice(k) ? k.raw.put(A) : A;
  const squarings = [...p.toString(2).slice(1)].flatMap((bit) => (bit === '1' ? [true, false] : [true]));
  let X: Result = base;
  for (const squares of squarings) {
    const next: Result = await product(k, X, squares ? X : base);
    if (isRaw(X) && X !== base) k.release(X);
    X = next;
    if (hasOverflowed(k, X)) break;
  }
  k.raw?.forget(A);
  if (!isRaw(X)) return X;
  const result = await toHost(k, X);
  k.release(X);
  return result;
}
