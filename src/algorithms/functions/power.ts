/** Powers by repeated squaring. On a device they stay there, and each product is checked there. */
import { isDevice } from '../../backends/kernels.js';
import type { Dense } from '../../matrix/dtype.js';
import { isRaw, toHost } from '../device/operand.js';
import type { Result } from '../device/results.js';
import type { Arithmetic } from './arithmetic.js';

/** The products that `power` takes. */
export function productsFor(p: bigint): number {
  return [...p.toString(2).slice(1)].reduce((count, bit) => count + 1 + Number(bit), 0);
}

/** Aᵖ for p ≥ 1; or the first lower power that overflows. */
export async function power(arithmetic: Arithmetic, A: Dense, p: bigint): Promise<Dense> {
  const { k } = arithmetic;
  if (p === 1n || A.rows === 0) return A;
  const base = isDevice(k) ? k.raw.put(A) : A;
  const squarings = [...p.toString(2).slice(1)].flatMap((bit) => (bit === '1' ? [true, false] : [true]));
  let X: Result = base;
  for (const squares of squarings) {
    const next: Result = await arithmetic.product(X, squares ? X : base);
    if (X !== base) arithmetic.discard(X);
    X = next;
    if (arithmetic.hasOverflowed(X)) break;
  }
  k.raw?.forget(A);
  if (!isRaw(X)) return X;
  const result = await toHost(k, X);
  k.release(X);
  return result;
}
