// @module-tag grows
import { describe, expect, inject, test } from 'vitest';
import { NotPositiveDefiniteError, SingularMatrixError } from 'webgpu-linalg';
import { tabulate } from '../../support/arithmetic.js';
import {
  COMPLEX_TARGETS,
  isComplex,
  mapParts,
  randomOfType,
  randomPositiveDefinite,
} from '../../support/complex.js';
import {
  EIGH_LIMIT,
  SPECTRA,
  SYMMETRIC_KINDS,
  eighRatio,
  hermitian,
  mirrored,
  tridiagonal,
  valueRatio,
} from '../../support/hermitian.js';
import { SMALL, UNIT_ROUNDOFF, withEigenvalues } from '../../support/matrices.js';
import { TARGETS, TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const isSlowRun = inject('isSlowRun');
const ascending = (values: ArrayLike<number>) => Float64Array.from(values).sort();

describe.each([...TARGETS, ...COMPLEX_TARGETS])('eigh on $label', ({ backend, dtype, options }) => {
  const isGpu = backend === 'gpu';
  const usual = suiteContext();
  /** A GPU's method has no block size that can be lowered. */
  const tiny = isGpu ? usual : suiteContext({ blocking: TINY_BLOCKS });
  const random = (n: number, seed = 1) => mirrored(randomOfType(n, n, seed, dtype));

  test.for(Object.entries(SYMMETRIC_KINDS))('%s', async ([, make]) => {
    const onGpu = isSlowRun ? [2, 5, 16, 35] : [isComplex(dtype) ? 4 : 10];
    for (const n of isGpu ? onGpu : isSlowRun ? [1, 2, 3, 5, 10, 21, 50] : [3, 18]) {
      const A = hermitian(make(n, dtype, n), dtype);
      for (const context of new Set([tiny, usual])) {
        const pairs = await context.eigh(A, options);
        expect(eighRatio(A, pairs), `order ${n}`).toBeLessThan(EIGH_LIMIT);
        expect(Float64Array.from(pairs.values)).toEqual(ascending(pairs.values));
      }
    }
  });

  test('orders on either side of each block size', async () => {
    const large = { gpu: [33], reference: [33], cpu: [128, 129] }[backend];
    const larger = { gpu: [31, 32, 64, 65], reference: [32, 65], cpu: [65, isComplex(dtype) ? 203 : 401] }[
      backend
    ];
    for (const n of [0, 1, 3, 17, ...large, ...(isSlowRun ? larger : [])]) {
      const A = random(n);
      const pairs = await usual.eigh(A, options);
      expect([pairs.values.length, pairs.vectors.rows, pairs.vectors.cols, pairs.vectors.dtype]).toEqual([
        n,
        n,
        n,
        dtype,
      ]);
      expect(eighRatio(A, pairs), `order ${n}`).toBeLessThan(EIGH_LIMIT);
    }
  });

  test('the values are those that the matrix was made from', async () => {
    const n = isGpu ? 6 : 19;
    const cases = Object.values(SPECTRA).map((spectrum) => {
      const values = spectrum(n, 2 * UNIT_ROUNDOFF[dtype]);
      return { A: withEigenvalues(values, 3), values };
    });
    const cosines = Array.from({ length: n }, (_, i) => 2 * Math.cos(((i + 1) * Math.PI) / (n + 1)));
    for (const { A, values } of [
      ...cases,
      {
        A: tridiagonal(
          n,
          () => 0,
          () => 1,
        ),
        values: cosines,
      },
    ]) {
      const found = await tiny.eigh(hermitian(A, dtype), { ...options, vectors: false });
      expect(valueRatio(found.values, ascending(values), dtype)).toBeLessThan(4);
    }
  });

  test('a part of the spectrum has the very values of the whole', async () => {
    const n = isGpu ? 7 : 22;
    for (const context of new Set([tiny, usual])) {
      for (const A of [random(n), hermitian(SYMMETRIC_KINDS.repeated(n, dtype, 1), dtype)]) {
        const { values } = await context.eigh(A, options);
        const alone = await context.eigh(A, { ...options, vectors: false });
        expect([alone.values, alone.vectors.rows, alone.vectors.cols]).toEqual([values, n, 0]);
        for (const count of isGpu ? [3] : [0, 1, 7, n]) {
          const lowest = await context.eigh(A, { ...options, smallest: count });
          const highest = await context.eigh(A, { ...options, largest: count });
          expect([lowest.values, highest.values]).toEqual([values.slice(0, count), values.slice(n - count)]);
          expect([lowest.vectors.cols, highest.vectors.cols]).toEqual([count, count]);
          expect(Math.max(eighRatio(A, lowest), eighRatio(A, highest))).toBeLessThan(EIGH_LIMIT);
        }
      }
    }
  });

  describe('with B', () => {
    const n = isGpu ? 9 : 21;
    const [A, B] = [random(n), randomPositiveDefinite(n, 2, dtype)];

    test('the vectors are B-orthonormal', async () => {
      for (const order of [0, 1, n]) {
        const [left, right] = [random(order), randomPositiveDefinite(order, 2, dtype)];
        const pairs = await tiny.eigh(left, { ...options, B: right });
        expect(pairs.values).toHaveLength(order);
        expect(eighRatio(left, pairs, right)).toBeLessThan(EIGH_LIMIT);
      }
      const { values } = await tiny.eigh(A, { ...options, B, vectors: false });
      const highest = await tiny.eigh(A, { ...options, B, largest: 3 });
      expect(highest.values).toEqual(values.slice(-3));
      expect(eighRatio(A, highest, B)).toBeLessThan(EIGH_LIMIT);
    });

    test('units and range change no digit', async () => {
      const exponent = Math.round(-Math.log2(SMALL[dtype]) / 4);
      const unit = (i: number) => 2 ** (exponent * ((i % 3) - 1));
      const inUnits = (M: typeof A, factor: number) =>
        mapParts(M, (value, i, j) => value * unit(i) * unit(j) * factor);
      const plain = await tiny.eigh(A, { ...options, B });
      const scaled = await tiny.eigh(inUnits(A, 2 ** exponent), { ...options, B: inUnits(B, 1) });
      expect(scaled.values).toEqual(plain.values.map((value) => value * 2 ** exponent));
      expect(scaled.vectors).toEqual(mapParts(plain.vectors, (value, i) => value / unit(i)));
    });

    test('one that is indefinite or singular is refused', async () => {
      const indefinite = mapParts(B, (value, i, j) => (i === 4 && j === 4 ? -value : value));
      const error: unknown = await tiny
        .eigh(A, { ...options, B: indefinite })
        .catch((thrown: unknown) => thrown);
      expect(error).toBeInstanceOf(NotPositiveDefiniteError);
      expect(error).toMatchObject({ index: 4 });
      // Uᵀ·U, where U has ones on its diagonal and −2 beside it. Every pivot is 1, and the condition is about 4ⁿ.
      const order = UNIT_ROUNDOFF[dtype] > 1e-10 ? 24 : 40;
      const settings = {
        ...options,
        dtype,
        B: tridiagonal(
          order,
          (i) => (i ? 5 : 1),
          () => -2,
        ),
      };
      const identity = tabulate(order, order, (i, j) => +(i === j));
      await expect(tiny.eigh(identity, settings)).rejects.toThrow(SingularMatrixError);
      const { values } = await tiny.eigh(identity, { ...settings, allowIllConditioned: true, largest: 1 });
      expect(values[0] / (4 ** (order + 1) / 9)).toBeCloseTo(1, 3);
    });
  });
});
