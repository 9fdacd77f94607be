/** Products of matrices on a device with a vector, for the host to compare. */
import type { DeviceKernels, Kernels } from '../../backends/kernels.js';
import type { Mapped } from '../../backends/raw.js';
import { type View, block, whole } from '../../backends/view.js';
import { type Dense, type Typed, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { partForms, probeVector } from '../blas/matrix-vector.js';
import { DIAGONAL, FailedCheck } from './operand.js';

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
  return async () =>
    (await read()).map((result, index) => productIn(result, k, matrices[index].matrix.cols > 0));
}

function onesFor(k: Kernels, length: number): Float64Array {
  return new Float64Array(length * partsOf(k)).map((_, e) => +(e % partsOf(k) === 0));
}

/** The diagonal of A, by its product with a vector of ones. */
export function probeDiagonal(k: DeviceKernels, A: Mapped): () => Promise<Float64Array> {
  const { rows, cols } = A.matrix;
  const read = probe(k, [{ ...A, part: DIAGONAL }], onesFor(k, cols));
  return async () => (await read())[0].values.subarray(0, Math.min(rows, cols) * partsOf(k));
}

/** A row that no dispatch has reached gets NaN, so that two products that were both lost do not agree. */
export function productIn({ rows, data }: Dense, typed: Typed, hasColumns = true): Product {
  const shift = partsOf(typed) - 1;
  const isLost = (i: number): boolean => hasColumns && data[4 * i + 2] === 0;
  return {
    values: new Float64Array(rows << shift).map((_, e) =>
      isLost(e >> shift) ? NaN : data[4 * (e >> shift) + (e & shift)],
    ),
    bounds: new Float64Array(rows).map((_, i) => data[4 * i + 2]),
    lengths: new Float64Array(rows).map((_, i) => Math.sqrt(data[4 * i + 3])),
  };
}

/** Whether two vectors differ by no more than the tolerance of each row. A NaN never does. */
export function agree(x: Float64Array, y: Float64Array, tolerances: Float64Array): boolean {
  const parts = x.length / tolerances.length;
  return x.every((value, e) => Math.abs(value - y[e]) <= tolerances[Math.floor(e / parts)]);
}

/** Ã·z, to an absolute error near 2⁻⁴⁵·n. */
export interface ExactProduct {
  /** Rounded to f32, for kernels that are queued before `result` is called. */
  readonly column: Mapped & { readonly cols?: undefined };
  readonly result: () => Promise<Float64Array>;
}

/** For ‖z‖₂ ≤ 1 and entries of Ã below 4. */
export function beginExactProduct(k: DeviceKernels, A: Mapped, z: Float64Array): ExactProduct {
  const [{ rows, cols }, parts] = [A.matrix, partsOf(k)];
  const vectors = partForms(z, k).map((form) =>
    k.real.upload(cols, 4, (j, target, offset) => {
      for (let part = 0; part < parts; part++) {
        const value = form[j * parts + part];
        target.set([value, value - Math.fround(value)], offset + 2 * part);
      }
    }),
  );
  const halves = vectors.map((x) => k.raw.multiplyRowsExactly({ ...A, shift: -1 }, x));
  k.release(...vectors);
  const read = k.raw.readLater(...halves);
  const result = async (): Promise<Float64Array> => {
    const sums = await read();
    return new Float64Array(rows * parts).map((_, e) => {
      const [rounded, coarse, fine, terms] = sums[e % parts].data.subarray(4 * Math.floor(e / parts));
      if (terms !== cols) throw new FailedCheck('product');
      return 2 * (rounded + coarse * 2 ** -22 + fine * 2 ** -46);
    });
  };
  const matrix = block(whole(halves[0].store, halves.at(1)?.store), 0, 0, rows, 1);
  return { column: { matrix, shift: 1 }, result };
}

export function multiplyExactly(k: DeviceKernels, A: Mapped, z: Float64Array): Promise<Float64Array> {
  return beginExactProduct(k, A, z).result();
}

/** The values of a product with a matrix that has no row of zeros, which is what a lost dispatch would leave. */
export function valuesOf({ values, lengths }: Product): Float64Array {
  if (lengths.includes(0)) throw new FailedCheck('product');
  return values;
}

/** X·(Ã·z) in one readback, with the inner product exact. X has no row of zeros. */
export async function multiplyBack(
  k: DeviceKernels,
  X: Mapped,
  A: Mapped,
  z: Float64Array,
): Promise<Float64Array> {
  const image = beginExactProduct(k, A, z);
  const [back, rounded] = await probe(k, [X, image.column], onesFor(k, 1))();
  const tolerances = rounded.bounds.map((size) => 4 * roundoffOf(k) * size + FLUSHED);
  if (!agree(rounded.values, await image.result(), tolerances)) throw new FailedCheck('product');
  return valuesOf(back);
}
