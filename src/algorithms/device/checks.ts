/**
 * O(n²) checks of what a device computes, because drivers miscompile shaders and lose dispatches. Kernels that
 * share no code with those under test multiply the caller's own entries and the result by a random vector, and the
 * host compares. A check is queued with the work, travels with its readback, and is awaited afterwards.
 */
import { type DeviceKernels, type Kernels, LONGEST_SUM, isDevice } from '../../backends/kernels.js';
import type { Mapped } from '../../backends/raw.js';
import { type View, transpose } from '../../backends/view.js';
import { maxAbs, sumAbs } from '../../matrix/dense.js';
import { type Dense, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { probeVector, reordered } from '../blas/matrix-vector.js';
import { measure } from './measures.js';
import { FailedCheck, load } from './operand.js';
import { FLUSHED, agree, probe, probeDiagonal, productIn, uploadProbe } from './probes.js';

export type Check = () => Promise<void>;

/** Row i of A·B is compared with row `order[i]` of C. `floor` allows for terms that were flushed. */
export type ProductCheck = (order?: Int32Array, floor?: number) => Promise<void>;

/**
 * Starts the check that C = A·B, with A·B·z, so that the device need not keep A and B. An entry's rounding
 * error is at most its number of terms times u·|A|·|B|, and the errors of a row meet random signs.
 */
export function beginProductCheck(
  k: DeviceKernels,
  what: string,
  ...factors: Mapped[]
): (C: Mapped) => ProductCheck {
  const factored = probe(k, factors);
  const [depth, width] = factors.map(({ matrix }) => matrix.cols);
  const terms = partsOf(k) * Math.min(depth, LONGEST_SUM + depth / LONGEST_SUM);
  const tolerance = (30 + terms + 4 * Math.sqrt(width)) * roundoffOf(k);
  return (C) => {
    const direct = probe(k, [C]);
    return async (order, floor = FLUSHED) => {
      const [[found], [expected]] = [await direct(), await factored()];
      const tolerances = expected.bounds.map((bound) => tolerance * bound + floor * depth * Math.sqrt(width));
      if (!agree(reordered(found.values, order), expected.values, tolerances)) throw new FailedCheck(what);
    };
  };
}

/** What `summarize` finds in A. On a device, the diagonal is checked against a second kernel's. */
export async function readSummary(k: Kernels, A: View, ...others: View[]): Promise<Dense[]> {
  const diagonal = isDevice(k) ? probeDiagonal(k, { matrix: A }) : undefined;
  const view = k.summarize(A);
  const results = await k.read(view, ...others);
  k.release(view);
  const differs = (value: number, e: number): boolean => Math.abs(value - results[0].data[e]) >= 2 ** -125;
  if ((await diagonal?.())?.some(differs)) throw new FailedCheck('factorization');
  return results;
}

/**
 * Checks A·X = B on a random combination of the columns, by LAPACK's ratio widened for the order and the growth.
 * `norm` is ‖A‖₁, or for an adjoint ‖A‖∞. It gives false, and no verdict, if X is not finite.
 */
export function checkSolution(
  k: DeviceKernels,
  A: Mapped,
  norm: number,
  growth: number,
  X: View,
  B: Mapped & { cols?: Int32Array },
): () => Promise<boolean> {
  // Each column of X gets a 1-norm near 1, so that none hides another.
  const sizes = measure(k, { matrix: transpose(X) });
  const cols = { measures: sizes.table, by: 'norm' } as const;
  const right = B.cols?.some(Boolean) ? load(k, B) : undefined;
  const [left, expected] = [
    probe(k, [A, { matrix: X, cols }]),
    probe(k, [{ ...(right ? { matrix: right } : B), cols }]),
  ];
  if (right) k.release(right);
  return async () => {
    const [{ norms }, [product, x], [b]] = [await sizes.result(), await left(), await expected()];
    if (norms.includes(Infinity)) return false;
    const sizeOf = A.matrix.transposed ? maxAbs : sumAbs;
    const limit = 30 * Math.sqrt(X.rows) * Math.max(1, growth) * roundoffOf(k) * norm * sizeOf(x.lengths);
    if (sizeOf(product.values.map((value, e) => value - b.values[e])) <= limit + FLUSHED) return true;
    throw new FailedCheck('solution');
  };
}

/** Starts the check that X·A·z = z in every row, with A·z, so that the device need not keep A while it finds X. */
export function beginInverseCheck(k: DeviceKernels, A: Mapped, growth: number): (X: Mapped) => Check {
  const z = probeVector(A.matrix.cols * partsOf(k));
  const vector = uploadProbe(k, z);
  const image = k.raw.multiplyRows(A, vector);
  k.release(vector);
  return (X) => {
    const read = k.raw.readLater(image, k.raw.multiplyRows(X, image));
    return async () => {
      const [ofA, back] = (await read()).map((result) => productIn(result, k));
      // Each row of X is exact for A + E, and this is a generous bound on the entries of E·z.
      const bound = roundoffOf(k) * (30 * maxAbs(ofA.bounds) + 4 * z.length * growth);
      if (
        !agree(
          back.values,
          z,
          back.lengths.map((length) => length * bound),
        )
      )
        throw new FailedCheck('inverse');
    };
  };
}
