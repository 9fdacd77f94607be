/** Products of matrices on a device with a vector, for the host to compare. */
import type { DeviceKernels, Kernels } from '../../backends/kernels.js';
import type { Mapped } from '../../backends/raw.js';
import type { View } from '../../backends/view.js';
import { type Dense, type Typed, partsOf } from '../../matrix/dtype.js';
import { partForms, probeVector } from '../blas/matrix-vector.js';
import { FailedCheck } from './operand.js';

/** What shaders/device/product.wgsl finds for each row a. */
export interface Product {
  /** a·x, with the parts of a complex entry in turn. */
  readonly values: Float64Array;
  /** After a second product, a bound on the size of its terms. After a first one, ‖a‖₁. */
  readonly bounds: Float64Array;
  /** ‖a‖₂ */
  readonly lengths: Float64Array;
}

/** Below this, after scaling, a device may have flushed the terms of a product. */
export const FLUSHED = 2 ** -60;

export function uploadProbe(k: Kernels, x: Float64Array): View {
  const parts = partsOf(k);
  return k.real.upload(x.length / parts, 4, (i, target, offset) => {
    for (let part = 0; part < parts; part++) target[offset + part] = x[i * parts + part];
    target[offset + 3] = 1;
  });
}

/**
 * Multiplies x by the matrices, from the last to the first. The function gives each of those products, in
 * the order of the matrices. x is a seeded random vector unless it is given.
 */
export function probe(
  k: DeviceKernels,
  matrices: Mapped[],
  x = probeVector(matrices[matrices.length - 1].matrix.cols * partsOf(k)),
): () => Promise<Product[]> {
  const vectors = [uploadProbe(k, x)];
  for (const A of [...matrices].reverse()) vectors.unshift(k.raw.multiplyRows(A, vectors[0]));
  k.release(...vectors.splice(-1));
  const read = k.raw.readLater(...vectors);
  return async () => (await read()).map((result) => productIn(result, k));
}

export function productIn({ rows, data }: Dense, typed: Typed): Product {
  const shift = partsOf(typed) - 1;
  return {
    values: new Float64Array(rows << shift).map((_, e) => data[4 * (e >> shift) + (e & shift)]),
    bounds: new Float64Array(rows).map((_, i) => data[4 * i + 2]),
    lengths: new Float64Array(rows).map((_, i) => Math.sqrt(data[4 * i + 3])),
  };
}

/** Whether two vectors differ by no more than the tolerance of each row. A NaN never does. */
export function agree(x: Float64Array, y: Float64Array, tolerances: Float64Array): boolean {
  const parts = x.length / tolerances.length;
  return x.every((value, e) => Math.abs(value - y[e]) <= tolerances[Math.floor(e / parts)]);
}

/** Ã·z for ‖z‖₂ ≤ 1 and entries of Ã below 4, to an absolute error near 2⁻⁴⁵·n. */
export async function multiplyExactly(k: DeviceKernels, A: Mapped, z: Float64Array): Promise<Float64Array> {
  const [{ rows, cols }, parts] = [A.matrix, partsOf(k)];
  const vectors = partForms(z, k).map((form) =>
    k.real.upload(cols, 4, (j, target, offset) => {
      for (let part = 0; part < parts; part++) {
        const value = form[j * parts + part];
        target.set([value, value - Math.fround(value)], offset + 2 * part);
      }
    }),
  );
  const sums = await k.raw.readLater(
    ...vectors.map((x) => k.raw.multiplyRowsExactly({ ...A, shift: -1 }, x)),
  )();
  k.release(...vectors);
  return new Float64Array(rows * parts).map((_, e) => {
    const [high, middle, low, terms] = sums[e % parts].data.subarray(4 * Math.floor(e / parts));
    if (terms !== cols) throw new FailedCheck('product');
    return high * 2 ** -9 + middle * 2 ** -21 + low * 2 ** -45;
  });
}
