// @module-tag grows
import { describe, expect, inject, test } from 'vitest';
import { ArgumentError, Matrix } from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';
import { tabulate } from '../../support/arithmetic.js';
import { COMPLEX_TARGETS, isComplex, mapParts, partOf, tabulateParts } from '../../support/complex.js';
import { EIGH_LIMIT, eighRatio, tripletRatio, valueRatio } from '../../support/hermitian.js';
import { randomMatrix } from '../../support/matrices.js';
import { SVD_LIMIT } from '../../support/ratios.js';
import { hasSharedData, hasSharedFile, readShared } from '../../support/shared-data.js';
import { TARGETS, suiteContext } from '../../support/targets.js';

const context = suiteContext();
const isSlowRun = inject('isSlowRun');
const readJson = async <T>(path: string, absent: T) =>
  hasSharedFile(path) ? (JSON.parse(new TextDecoder().decode(await readShared(path))) as T) : absent;
const readFile = async (name: string) => readMatrix(await readShared(`matrices/${name}.mtx`));

const EXPECTED = await readJson<Record<string, { sigmaMax: number }>>('matrices/expected.json', {});
const CASES = await readJson<{ name: string; matrix: number[][] }[]>('eigen-cases.json', []);
const ORDERS = {
  hilbert_real_symmetric_array_10: 10,
  bcspwr01: 39,
  bcsstk01: 48,
  '494_bus': 494,
  mhd1280b: 1280,
  bcsstk13: 2003,
};
/** Of a matrix above this order, only so many vectors are checked. */
const [MOST_CHECKED, SAMPLE] = [100, 24];

describe.skipIf(!hasSharedData).each([...TARGETS, ...COMPLEX_TARGETS])(
  'published matrices on $label',
  ({ backend, dtype, options }) => {
    const most = backend !== 'cpu' ? 50 : isSlowRun ? Infinity : 500;
    const files = Object.entries(ORDERS).filter(
      ([name, n]) => n <= most && (name === 'mhd1280b') === isComplex(dtype),
    );

    test.for(files)('eigh of %s', async ([name, n]) => {
      const A = mapParts(await readFile(name), (value) => value, dtype);
      const { values, vectors } = await context.eigh(A, options);
      const picks = Array.from(randomMatrix(1, SAMPLE, 1).data, (x, j) =>
        Math.floor((j + Math.abs(x)) * Math.floor(n / SAMPLE)),
      );
      const sample = () => ({
        values: picks.map((j) => values[j]),
        vectors: tabulateParts(n, SAMPLE, dtype, (i, j, part) => partOf(vectors, i, picks[j], part)),
      });
      expect(eighRatio(A, n > MOST_CHECKED ? sample() : { values, vectors })).toBeLessThan(EIGH_LIMIT);
      const norm = EXPECTED[`${name}.mtx`]?.sigmaMax;
      if (norm) expect(valueRatio([Math.max(-values[0], values[n - 1])], [norm], dtype)).toBeLessThan(20);
    });

    test.runIf(backend === 'cpu' && !isComplex(dtype)).for(['494_bus', 'west0479'])(
      'truncatedSvd of %s',
      async (name) => {
        const A = mapParts(await readFile(name), (value) => value, dtype);
        const result = await context.truncatedSvd(A, 5, options);
        expect(tripletRatio(A, result)).toBeLessThan(SVD_LIMIT);
        const { S } = await context.svd(A, { ...options, left: 0, right: 0 });
        expect(valueRatio(result.S, S.slice(0, 5), dtype, 1)).toBeLessThan(20);
      },
    );

    test.skipIf(CASES.length === 0)(
      'the cases that others got wrong: refused unless symmetric, and right once made so',
      async () => {
        for (const { name, matrix } of CASES) {
          const given = Matrix.from(matrix);
          const n = given.rows;
          if (matrix.some((row, i) => row.some((value, j) => value !== matrix[j][i])))
            await expect(context.eigh(given, { ...options, dtype }), name).rejects.toThrow(ArgumentError);
          const sum = tabulate(n, n, (i, j) => matrix[i][j] + matrix[j][i]);
          // The eigenvalues of [[0, A], [Aᵀ, 0]] are A's singular values with both signs.
          const bordered = tabulate(2 * n, 2 * n, (i, j) =>
            i < n === j < n ? 0 : matrix[Math.min(i, j)][Math.max(i, j) - n],
          );
          for (const A of [sum, bordered].map((M) => mapParts(M, (value) => value, dtype)))
            expect(eighRatio(A, await context.eigh(A, options)), name).toBeLessThan(EIGH_LIMIT);
        }
      },
    );
  },
);
