import type { Kernels, Pivoting } from '../../backends/kernels.js';
import { indices } from '../../matrix/dense.js';
import { FLOAT, type FloatArray } from '../../matrix/dtype.js';
import { BackendError } from '../../matrix/errors.js';
import { powerOfTwo } from '../../matrix/exponent.js';
import { extremes, uploadVector } from '../scaling/scaling.js';

/** A weighted key must not overflow, whatever the size that it multiplies. */
const KEY_HEADROOM = 27;

/**
 * Pivoting among `count` rows or columns. Given the exponents by which they were scaled, it weighs them
 * so as to choose what it would have chosen without the scaling.
 */
export function createPivoting(k: Kernels, count: number, scaledBy?: Int32Array): Pivoting {
  const [least, most] = extremes(scaledBy ?? []);
  const limit = FLOAT[k.dtype].maxExponent - KEY_HEADROOM;
  const top = Math.min(limit, (most - least) >> 1);
  const weights = uploadVector(k, count, (i) =>
    scaledBy ? powerOfTwo(Math.max(-limit, top - (scaledBy[i] - least))) : 1,
  );
  return { weights, swaps: k.real.allocate(1, count) };
}

export interface Permutation {
  /** Position i holds what was at `order[i]`. */
  readonly order: Int32Array;
  readonly parity: 1 | -1;
}

/** The permutation that the first `steps` swaps make. */
export function permutationOf(swaps: FloatArray, steps: number): Permutation {
  const order = indices(swaps.length);
  let parity: 1 | -1 = 1;
  for (let j = 0; j < steps; j++) {
    const p = swaps[j];
    if (!(Number.isInteger(p) && p >= j && p < order.length)) {
      throw new BackendError(`the back end chose ${p} as pivot ${j}, which cannot be right`);
    }
    if (p === j) continue;
    [order[j], order[p]] = [order[p], order[j]];
    parity = parity === 1 ? -1 : 1;
  }
  return { order, parity };
}

export function inverseOf(order: Int32Array): Int32Array {
  const places = new Int32Array(order.length);
  order.forEach((row, i) => (places[row] = i));
  return places;
}

/** A cycle of length m is m − 1 swaps. */
export function parityOf(order: Int32Array): 1 | -1 {
  const isSeen = new Uint8Array(order.length);
  let swaps = order.length;
  for (let start = 0; start < order.length; start++) {
    if (!isSeen[start]) swaps--;
    for (let i = start; !isSeen[i]; i = order[i]) isSeen[i] = 1;
  }
  return swaps % 2 === 0 ? 1 : -1;
}

export function movesAny(order: Int32Array): boolean {
  return order.some((row, i) => row !== i);
}
