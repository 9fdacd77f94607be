// @module-tag grows
import { describe, expect, inject, test } from 'vitest';
import type { DType, Matrix, Report, TruncatedSvdOptions } from 'webgpu-linalg';
import { map, tabulate } from '../../support/arithmetic.js';
import {
  COMPLEX_TARGETS,
  isComplex,
  mapParts,
  partOf,
  randomOfType,
  tabulateParts,
} from '../../support/complex.js';
import { tripletRatio, valueRatio } from '../../support/hermitian.js';
import { SMALL, withSingularValues } from '../../support/matrices.js';
import { SVD_LIMIT } from '../../support/ratios.js';
import { TARGETS, TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const isSlowRun = inject('isSlowRun');
const context = suiteContext();

/** With a phase on each row and column. Whole angles are exact, so the singular values stay as they were. */
const turned = (A: Matrix, dtype: DType) =>
  tabulateParts(
    A.rows,
    A.cols,
    dtype,
    (i, j, part) => A.get(i, j) * (part ? Math.sin : Math.cos)(isComplex(dtype) ? i * i - 2 * j : 0),
  );

/** They fall fast enough for the iteration to pay even on a small matrix. */
const SPECTRA: Record<string, (i: number) => number> = {
  geometric: (i) => 3 ** -i,
  'of lower rank than k': (i) => (i < 2 ? 2 - i : 0),
  'a value four times over': (i) => (i < 4 ? 1 : 4 ** (3 - i)),
  'a cluster that k cuts through': (i) => (i < 7 ? 1 - i * 1e-6 : 4 ** (3 - i)),
};

describe.each([...TARGETS, ...COMPLEX_TARGETS])('truncatedSvd on $label', ({ backend, dtype, options }) => {
  /** The back ends that are slow take more than one case only in the slow suite. */
  const isThorough = isSlowRun || backend === 'cpu';
  const [long, short, k] = [131, 98, 4];
  const valuesOf = (spectrum: (i: number) => number, length: number) =>
    Array.from({ length }, (_, i) => spectrum(i));
  const make = (rows: number, cols: number, spectrum: (i: number) => number) =>
    turned(withSingularValues(rows, cols, valuesOf(spectrum, Math.min(rows, cols)), 1), dtype);

  async function run(A: Matrix, count: number, settings: TruncatedSvdOptions = {}) {
    let report!: Report;
    const result = await context.truncatedSvd(A, count, {
      ...options,
      ...settings,
      onReport: (given) => (report = given),
    });
    const { U, S, V } = result;
    expect([U.rows, U.cols, S.length, V.rows, V.cols, U.dtype]).toEqual([
      A.rows,
      count,
      count,
      A.cols,
      count,
      dtype,
    ]);
    return { ...result, hasIterated: report.method === undefined };
  }

  async function check(A: Matrix, expected: number[]) {
    const result = await run(A, expected.length);
    expect(tripletRatio(A, result)).toBeLessThan(SVD_LIMIT);
    expect(valueRatio(result.S, expected, dtype, 1)).toBeLessThan(20);
    return result;
  }

  test.for(Object.entries(SPECTRA).slice(0, isThorough ? undefined : 1))('%s', async ([, spectrum]) => {
    expect((await check(make(long, short, spectrum), valuesOf(spectrum, k))).hasIterated).toBe(true);
  });

  test.runIf(isThorough)('a wide matrix, a diagonal one, and both ends of the range', async () => {
    const { geometric } = SPECTRA;
    const diagonal = turned(
      tabulate(long, short, (i, j) => (i === j ? geometric(short - 1 - i) : 0)),
      dtype,
    );
    for (const A of [make(short, long, geometric), diagonal])
      expect((await check(A, valuesOf(geometric, k))).hasIterated).toBe(true);
    for (const factor of [SMALL[dtype] * 2 ** 12, 1 / SMALL[dtype]]) {
      const A = mapParts(make(long, short, geometric), (value) => value * factor);
      expect(
        (
          await check(
            A,
            valuesOf((i) => geometric(i) * factor, k),
          )
        ).hasIterated,
      ).toBe(true);
    }
  });

  test.runIf(backend === 'cpu')(
    'values like 1/k are iterated for, and a flat spectrum is left to the full SVD',
    async () => {
      const harmonic = (i: number) => 1 / (i + 1);
      const A = make(isComplex(dtype) ? 300 : 500, 260, harmonic);
      const first = await check(A, valuesOf(harmonic, 5));
      expect(first.hasIterated).toBe(true);
      expect(await run(A, 5)).toEqual(first);
      const flat = (i: number) => 1 - i / 1000;
      expect((await check(make(long, short, flat), valuesOf(flat, k))).hasIterated).toBe(false);
    },
  );

  test.runIf(isThorough)('a matrix so tall that its blocks are factored by trees', async () => {
    const A = make(420, short, SPECTRA['of lower rank than k']);
    const onReport = ({ method }: Report) => expect(method).toBeUndefined();
    const result = await suiteContext({ blocking: TINY_BLOCKS }).truncatedSvd(A, k, { ...options, onReport });
    expect(tripletRatio(A, result)).toBeLessThan(SVD_LIMIT);
    expect(valueRatio(result.S, [2, 1, 0, 0], dtype, 1)).toBeLessThan(20);
  });

  test('every k of a small matrix, and a matrix of zeros', async () => {
    const spectrum = (i: number) => 3 - i;
    for (const count of [0, 1, 3]) await check(make(3, 5, spectrum), valuesOf(spectrum, count));
    await check(
      make(long, short, () => 0),
      [0, 0],
    );
    await run(make(0, 3, spectrum), 0, { center: true });
  });

  test('center subtracts the means, however far from zero the columns lie', async () => {
    const [rows, cols] = isThorough ? [long, short] : [12, 5];
    // Whole numbers in pairs of opposite sign, so that the means are exactly the offsets.
    const [u, v] = [randomOfType(rows, 2, 1, 'f64'), randomOfType(cols, 2, 2, 'f64')].map((M) =>
      map(M, (x) => Math.round(9 * x)),
    );
    const entry = (i: number, j: number, part: number) =>
      i + 1 === rows && i % 2 === 0 ? 0 : (-1) ** i * (u.get(i >> 1, 0) * v.get(j, part) + u.get(i >> 1, 1));
    const centred = mapParts(randomOfType(rows, cols, 1, dtype), (_, i, j, part) => entry(i, j, part));
    const offsets = mapParts(randomOfType(1, cols, 3, dtype), (value) => Math.round(value * 2 ** 22));
    const A = mapParts(centred, (value, _, j, part) => value + partOf(offsets, 0, j, part));
    const result = await run(A, 3, { center: true });
    expect(result.mean).toEqual(offsets.data);
    expect(tripletRatio(centred, result)).toBeLessThan(SVD_LIMIT);
    expect(
      valueRatio(result.S, (await context.svd(centred, { backend: 'cpu' })).S.slice(0, 3), dtype, 1),
    ).toBeLessThan(20);
  });
});
