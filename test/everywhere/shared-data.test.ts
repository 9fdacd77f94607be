// @module-tag grows
import { describe, expect, inject, test } from 'vitest';
import {
  ArgumentError,
  type Cholesky,
  Matrix,
  NonFiniteError,
  NotPositiveDefiniteError,
  SingularMatrixError,
} from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';
import { column, relativeError, rounded, tabulate } from '../support/arithmetic.js';
import { bandOf } from '../support/band.js';
import { UNIT_ROUNDOFF, randomMatrix } from '../support/matrices.js';
import {
  LINEAR_LIMIT,
  SVD_LIMIT,
  inverseRatio,
  rcondRatio,
  solveRatio,
  svdRatio,
} from '../support/ratios.js';
import { hasSharedData, hasSharedFile, readShared } from '../support/shared-data.js';
import { CONFORMANCE_TARGETS, conformanceContext } from '../support/targets.js';

interface Expected {
  rows: number;
  cols: number;
  complex: boolean;
  norm1: number;
  sigmaMax: number;
  sigmaMin: number;
  rank: number;
  rcond1: number;
  rcond1Equilibrated: number;
  logAbsDet: number;
  detSign: number;
  positiveDefinite: boolean;
}

interface SmallCase {
  name: string;
  op: string;
  matrix: (number | string)[][];
  rhs: number[][];
  expect: { kind: string; rank?: number; value: number[][]; s: number[] };
}

const readText = async (path: string) => new TextDecoder().decode(await readShared(path));
const readJson = async <T>(path: string, absent: T) =>
  hasSharedFile(path) ? (JSON.parse(await readText(path)) as T) : absent;
const ALL_FILES = Object.entries(await readJson<Record<string, Expected>>('matrices/expected.json', {}));
const FILES = ALL_FILES.filter(([, { complex }]) => !complex);
const COMPLEX_FILES = ALL_FILES.filter(([, { complex }]) => complex);
const SMALL_CASES = await readJson<SmallCase[]>('small-cases.json', []);
const readFile = async (file: string): Promise<Matrix> => readMatrix(await readShared(`matrices/${file}`));

/** In units of u. */
const logDetTolerance = ({ rows, rcond1Equilibrated }: Expected) => 30 * rows + 1 / rcond1Equilibrated;

const context = conformanceContext({ hybrid: { leastSide: 32 } });
/** The largest orders that each back end gets through quickly. Node runs the rest on the CPU. */
const inNode = typeof location === 'undefined';
const LARGEST_LU = inject('isSlowRun')
  ? { cpu: inNode ? Infinity : 100, gpu: 1100, reference: 400 }
  : { cpu: inNode ? 1500 : 100, gpu: 900, reference: 300 };
const LARGEST_SVD = {
  cpu: inNode ? (inject('isSlowRun') ? Infinity : 500) : 100,
  gpu: 100,
  reference: 100,
};

describe.skipIf(FILES.length + SMALL_CASES.length === 0).each(CONFORMANCE_TARGETS)(
  'published matrices on $label',
  ({ backend, dtype, options }) => {
    const u = UNIT_ROUNDOFF[dtype];
    const load = async (file: string): Promise<Matrix> => rounded(await readFile(file), dtype);

    // An exact product takes a software adapter several times as long.
    const largest = backend === 'gpu' && dtype === 'f64' ? 500 : LARGEST_LU[backend];
    test.each(FILES.filter(([, { rows, cols }]) => rows === cols && rows <= largest))(
      'LU of %s',
      async (file, expected) => {
        const A = await load(file);
        const f = await context.lu(A, options);
        expect(f.isSingular).toBe(expected.rcond1Equilibrated < (dtype === 'f32' ? 1e-12 : 1e-15));
        if (f.isSingular) return expect(context.inverse(A, options)).rejects.toThrow(SingularMatrixError);
        const { sign, logAbs } = await f.slogdet();
        expect(sign).toBe(expected.detSign);
        expect(Math.abs(logAbs - expected.logAbsDet)).toBeLessThan(
          u * logDetTolerance(expected) + 1e-14 * Math.abs(logAbs),
        );
        expect(rcondRatio(await f.rcond(), expected.rcond1)).toBeLessThan(2);
        const b = randomMatrix(A.rows, 1, 1, dtype);
        expect(solveRatio(A, await f.solve(b), b)).toBeLessThan(LINEAR_LIMIT);
        f.dispose();
        let rcond = 0;
        expect(
          inverseRatio(
            A,
            await context.inverse(A, { backend, onReport: (report) => (rcond = report.rcond!) }),
          ),
        ).toBeLessThan(LINEAR_LIMIT);
        expect(rcondRatio(rcond, expected.rcond1)).toBeLessThan(1e-6 + u / expected.rcond1Equilibrated);
      },
    );

    const isQuick = ({ cols }: Expected) =>
      cols <= Math.min(LARGEST_SVD[backend], dtype === 'f32' ? 500 : Infinity);
    test.each(FILES.filter(([, expected]) => isQuick(expected)))('SVD of %s', async (file, expected) => {
      const A = await load(file);
      const { S, rank } = await context.svd(A, { backend, left: 0, right: 0 });
      const tolerance = 4 * Math.max(A.rows, 16) * u * expected.sigmaMax;
      expect(Math.abs(S[0] - expected.sigmaMax)).toBeLessThan(tolerance);
      expect(Math.abs(S[S.length - 1] - expected.sigmaMin)).toBeLessThan(16 * u * expected.sigmaMax);
      if (dtype === 'f64' || expected.sigmaMin === 0 || expected.sigmaMin > tolerance)
        expect(rank).toBe(expected.rank);
      expect(Math.abs((await context.norm(A, 1, options)) / expected.norm1 - 1)).toBeLessThan(16 * u);
    });

    test.each(SMALL_CASES)('$op: $name', async ({ op, matrix, rhs, expect: outcome }) => {
      const A = matrix.map((row) => row.map(Number));
      const typed = { backend, dtype };
      if (outcome.kind === 'non-finite-error')
        return expect(context.svd(A, typed)).rejects.toThrow(NonFiniteError);
      if (outcome.rank !== undefined) expect(await context.rank(A, typed)).toBe(outcome.rank);
      if (op === 'svd')
        return expect(relativeError(column((await context.svd(A, typed)).S), column(outcome.s))).toBeLessThan(
          16 * u,
        );
      const run = {
        cholesky: async () => (await context.cholesky(A, typed)).L(),
        inverse: () => context.inverse(A, typed),
        solve: () => context.solve(A, rhs, typed),
        pinv: () => context.pinv(A, typed),
        lstsq: async () => (await context.lstsq(A, rhs, typed)).x,
      }[op]!;
      if (outcome.kind === 'not-positive-definite')
        return expect(run()).rejects.toThrow(NotPositiveDefiniteError);
      if (outcome.kind === 'singular') return expect(run()).rejects.toThrow(SingularMatrixError);
      expect(relativeError(await run(), Matrix.from(outcome.value))).toBeLessThan(100 * u);
    });
  },
);

describe.skipIf(ALL_FILES.length === 0 || !inNode)(
  'published matrices in double precision on the CPU',
  () => {
    const [options, u] = [{ backend: 'cpu' } as const, UNIT_ROUNDOFF.f64];

    async function expectScalars(f: Pick<Cholesky, 'slogdet' | 'rcond'>, expected: Expected): Promise<void> {
      const { logAbs } = await f.slogdet();
      expect(Math.abs(logAbs - expected.logAbsDet)).toBeLessThan(
        u * logDetTolerance(expected) + 1e-14 * Math.abs(logAbs),
      );
      expect(rcondRatio(await f.rcond(), expected.rcond1)).toBeLessThan(2);
    }

    test.each(ALL_FILES.filter(([, { rows, cols }]) => rows === cols))(
      'Cholesky of %s',
      async (file, expected) => {
        const A = await readFile(file);
        expect([A.dtype, A.rows]).toEqual([expected.complex ? 'c128' : 'f64', expected.rows]);
        if (expected.complex)
          expect(Math.abs((await context.norm(A, 1, options)) / expected.norm1 - 1)).toBeLessThan(16 * u);
        const f = await context.cholesky(A, options).catch((error: unknown) => {
          if (!(error instanceof ArgumentError && error.message.includes('symmetric'))) throw error;
        });
        expect(f?.isPositiveDefinite ?? false).toBe(expected.positiveDefinite);
        if (f?.isPositiveDefinite) await expectScalars(f, expected);
        f?.dispose();
      },
    );

    test.each([
      ['bcsstk01.mtx', 35],
      ['mhd1280b.mtx', 43],
    ])('%s as a band of width %i', async (file, bandwidth) => {
      const f = await context.choleskyBanded(bandOf(await readFile(file), bandwidth));
      await expectScalars(f, Object.fromEntries(ALL_FILES)[file]);
    });

    // The larger one is positive definite, so the quick run has its determinant and condition above.
    test.each(COMPLEX_FILES.filter(([, { rows }]) => rows < 1000 || inject('isSlowRun')))(
      'LU of %s',
      async (file, expected) => {
        const A = await readFile(file);
        const f = await context.lu(A, options);
        expect(f.isSingular).toBe(false);
        await expectScalars(f, expected);
        f.dispose();
      },
    );

    test.each(COMPLEX_FILES)('SVD of %s', { tags: 'slow' }, async (file, expected) => {
      const { S, rank } = await context.svd(await readFile(file), { ...options, left: 0, right: 0 });
      expect(Math.abs(S[0] / expected.sigmaMax - 1)).toBeLessThan(4 * expected.rows * u);
      expect(Math.abs(S[S.length - 1] - expected.sigmaMin)).toBeLessThan(16 * u * expected.sigmaMax);
      expect(rank).toBe(expected.rank);
    });
  },
);

// A fetched folder has no reference values, but a factorization can be checked against its own matrix.
describe.runIf(hasSharedData && ALL_FILES.length === 0).each(CONFORMANCE_TARGETS)(
  'published matrices without reference values, on $label',
  ({ backend, dtype, options }) => {
    test.for(inject('sharedFiles').filter((path) => path.endsWith('.mtx')))('%s', async (path, { skip }) => {
      const read = await readMatrix(await readShared(path));
      skip(read.dtype !== 'f64' || Math.max(read.rows, read.cols) > LARGEST_LU[backend], 'complex or large');
      const A = rounded(read, dtype);
      const f = A.rows === A.cols ? await context.lu(A, options) : undefined;
      const b = randomMatrix(A.rows, 1, 1, dtype);
      if (f && !f.isSingular) expect(solveRatio(A, await f.solve(b), b)).toBeLessThan(LINEAR_LIMIT);
      else expect(svdRatio(A, await context.svd(A, options))).toBeLessThan(SVD_LIMIT);
      f?.dispose();
    });
  },
);

/** NIST's files give the certified coefficients as "B0 value …" lines, and the data from line 61 on. */
async function readRegression(name: string) {
  const lines = (await readText(`strd/${name}.dat`)).split(/\r?\n/);
  const terms = lines.flatMap((line) => (/^\s+B\d+\s/.test(line) ? [line.trim().split(/\s+/)] : []));
  const data = lines.slice(60).flatMap((line) => (line.trim() ? [line.trim().split(/\s+/).map(Number)] : []));
  const powers = terms.map(([term]) => Number(term.slice(1)));
  const entry = (i: number, j: number) =>
    data[0].length > 2 ? (j === 0 ? 1 : data[i][j]) : data[i][1] ** powers[j];
  return {
    A: tabulate(data.length, terms.length, entry),
    y: data.map(([y]) => y),
    certified: terms.map(([, value]) => Number(value)),
  };
}

describe.skipIf(!hasSharedData).each(CONFORMANCE_TARGETS.filter(({ dtype }) => dtype === 'f64'))(
  'NIST regressions on $label',
  ({ options }) => {
    test.each([
      ['Filip', 7],
      ['Longley', 14],
      ['Norris', 13],
      ['Wampler1', 15],
      ['NoInt1', 14],
      ['NoInt2', 14],
    ])('%s has %i correct digits', async (name, digits) => {
      const { A, y, certified } = await readRegression(name);
      const { x, rank } = await context.lstsq(A, y, options);
      expect(rank).toBe(certified.length);
      const worst = Math.max(...certified.map((value, j) => Math.abs(x[j] / value - 1)));
      expect(worst).toBeLessThan(10 ** -digits);
    });
  },
);
