/** A driver may drop or miscompile any one dispatch. Each in turn is skipped here, and no wrong answer may come of it. */
import { describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import {
  BackendError,
  type Context,
  type DType,
  type Matrix,
  type Options,
  SingularMatrixError,
} from 'webgpu-linalg';
import { AutoPolicy } from '../../src/scheduler/auto-policy.js';
import {
  mapParts,
  partOf,
  productOfType,
  randomOfType,
  tabulateParts,
  withPhases,
} from '../support/complex.js';
import { conditioned, withRank } from '../support/matrices.js';
import { ALL, faultyContext } from '../support/faulty-gpu.js';

/** Numbers that every right answer shares, whatever signs or bases it has chosen. Each list is compared at its own scale. */
type Answer = ArrayLike<number>[];
type Operation = (context: Context, options: Options) => Promise<Answer>;

const TOLERANCE = 2e-4;
/** The most dispatches of an operation that are skipped, and one in how many refusals is repeated under 'auto'. */
const [MOST_SKIPS, AUTO_STRIDE] = inject('isSlowRun') ? [Infinity, 1] : [12, 4];

const regular = (rows: number, cols: number, dtype: DType = 'f32') =>
  withPhases(conditioned(rows, cols, 10, 1), dtype);
const deficient = (rows: number, cols: number, rank: number, dtype: DType = 'f32') =>
  withPhases(withRank(rows, cols, rank, 2), dtype);
const rightSide = (A: Matrix) => randomOfType(A.rows, 2, 3, A.dtype);
const adjoint = (A: Matrix) =>
  tabulateParts(A.cols, A.rows, A.dtype, (i, j, part) => partOf(A, j, i, part) * (1 - 2 * part));
const gram = (A: Matrix) => productOfType(adjoint(A), A).data;

const qr =
  (A: Matrix, pivoting = false): Operation =>
  async (context, options) => {
    const f = await context.qr(A, { ...options, pivoting });
    const [Q, R] = await Promise.all([f.Q(), f.R()]).finally(() => f.dispose());
    return [
      productOfType(Q, R).data,
      gram(Q),
      mapParts(R, (value, i, j) => (i > j ? value : 1)).data,
      f.perm,
    ];
  };

const qrSolve =
  (A: Matrix): Operation =>
  async (context, options) => {
    const f = await context.qr(A, options);
    return [(await f.solve(rightSide(A)).finally(() => f.dispose())).data];
  };

const lstsq =
  (A: Matrix, settings = {}): Operation =>
  async (context, options) => {
    const { x, rank, residualNorms } = await context.lstsq(A, rightSide(A), { ...options, ...settings });
    return [x.data, [rank], [1, ...residualNorms]];
  };

const svd =
  (A: Matrix, settings = {}): Operation =>
  async (context, options) => {
    const { U, S, V, rank } = await context.svd(A, { ...options, ...settings });
    const paired = Math.min(U.cols, V.cols);
    const weighted = tabulateParts(U.rows, paired, U.dtype, (i, j, part) => partOf(U, i, j, part) * S[j]);
    const aligned = tabulateParts(V.rows, paired, V.dtype, (i, j, part) => partOf(V, i, j, part));
    return [S, [rank], gram(U), gram(V), productOfType(weighted, adjoint(aligned)).data];
  };

const diagnose =
  (A: Matrix): Operation =>
  async (context, options) => {
    const found = await context.diagnose(A, { ...options, minCorrelation: 0.3 });
    return [
      [found.rank, found.correlatedPairCount, 1 / found.condition],
      found.correlatedPairs.map(({ correlation }) => correlation),
      found.dependencies.flatMap(({ column, on, coefficients }) => [column, ...on, ...coefficients]),
    ];
  };

const BATCH = [regular(5, 5), deficient(5, 5, 3), randomOfType(5, 5, 4, 'f32')];
const ofBatch = ({ data, singular }: { data: ArrayLike<number>; singular: Uint8Array }) => [data, singular];
const withZeroColumn = mapParts(regular(7, 5), (value, _, j) => (j === 2 ? 0 : value));

const definite = (n: number, dtype: DType = 'f32') =>
  mapParts(
    productOfType(adjoint(regular(n, n, dtype)), regular(n, n, dtype)),
    (value) => Math.round(value * 2 ** 16) / 2 ** 16,
  );
/** Its rows are in different units, so that the scaling matters. */
const uneven = (n: number, dtype: DType = 'f32') =>
  mapParts(regular(n, n, dtype), (value, i) => value * 2 ** (i % 4));

const inverse =
  (A: Matrix, settings = {}): Operation =>
  async (context, options) => [(await context.inverse(A, { ...options, ...settings })).data];
const solve =
  (A: Matrix, cols: number, settings = {}): Operation =>
  async (context, options) => [
    (await context.solve(A, randomOfType(A.rows, cols, 3, A.dtype), { ...options, ...settings })).data,
  ];

const verdicts =
  (A: Matrix): Operation =>
  async (context, options) => {
    const isSingular = (error: unknown) =>
      error instanceof SingularMatrixError ? 1 : Promise.reject(error as Error);
    const calls = [() => context.inverse(A, options), () => context.solve(A, rightSide(A), options)];
    return [[await calls[0]().then(() => 0, isSingular), await calls[1]().then(() => 0, isSingular)]];
  };

/** Elimination fills its zeros in, so a panel that is lost looks like a breakdown. */
const ZERO_ON_THE_DIAGONAL = tabulateParts(6, 6, 'f32', (i, j) => (i === j ? +(i === 0) : 1));

/** These have no CPU to fall back on, and may be refused under 'auto' too. */
const TIED_TO_THE_DEVICE: Record<string, Operation> = {
  'matrices on the device': async (context, options) => {
    if (options.backend === 'cpu')
      return [
        (await context.solve(uneven(9), uneven(9).transpose(), options)).data,
        (await context.matmul(uneven(9), await context.inverse(uneven(9), options), options)).data,
      ];
    const A = await context.toDevice(uneven(9));
    const results = [
      await context.solve(A, uneven(9).transpose()),
      await context.matmul(A, await context.inverse(A)),
    ];
    return [(await results[0].read()).data, (await results[1].read()).data];
  },
};

const OPERATIONS: Record<string, Operation> = {
  ...TIED_TO_THE_DEVICE,
  lu: async (context, options) => {
    using f = await context.lu(uneven(10), options);
    const factors = [await f.packed(), await f.L(), await f.inverse(), await f.solve(rightSide(uneven(10)))];
    return [...factors.map(({ data }) => data), f.perm, [await f.det()]];
  },
  'LU.reconstruct': async (context, options) => {
    using f = await context.lu(uneven(10), options);
    return [(await f.reconstruct()).data];
  },
  'LU.updateColumn and refactor': async (context, options) => {
    using f = await context.lu(uneven(6), { ...options, estimateCondition: false });
    await f.updateColumn(1, [1, 2, 3, 4, 5, 6]);
    const updated = await f.det();
    await f.refactor(regular(6, 6));
    return [[updated], (await f.packed()).data];
  },
  'lu without pivoting': async (context, options) => {
    using f = await context.lu(ZERO_ON_THE_DIAGONAL, {
      ...options,
      pivoting: false,
      estimateCondition: false,
    });
    return [(await f.packed()).data];
  },
  'the verdict on a doubtful matrix': verdicts(conditioned(9, 9, 2e6, 1, 'f32')),
  'the verdict on a singular matrix': verdicts(deficient(5, 5, 4)),
  cholesky: async (context, options) => {
    using f = await context.cholesky(definite(9), options);
    return [[+f.isPositiveDefinite], (await f.L()).data, (await f.solve(rightSide(definite(9)))).data];
  },
  inverse: inverse(uneven(10)),
  'inverse, complex': inverse(uneven(5, 'c64')),
  'inverse, positive definite': inverse(definite(9), { positiveDefinite: true }),
  solve: solve(uneven(10), 1),
  'solve, transposed and with many columns': solve(uneven(10), 12, { transpose: true }),
  'solve by refinement': solve(uneven(9, 'f64'), 1),
  solveTriangular: async (context, options) => {
    const T = mapParts(uneven(10), (value, i, j) => (i === j ? 4 : value));
    return [(await context.solveTriangular(T, rightSide(T), options)).data];
  },
  matmul: async (context, options) => [(await context.matmul(regular(11, 10), regular(10, 9), options)).data],
  slogdet: async (context, options) => {
    const { sign, logAbs } = await context.slogdet(uneven(10), options);
    return [[sign, logAbs]];
  },
  'cond in the 1-norm': async (context, options) => [[await context.cond(uneven(9), 1, options)]],
  // An estimate is only ever right to a small factor.
  rcond: async (context, options) => {
    const exact = 1 / (await context.cond(uneven(9), 1, { backend: 'cpu' }));
    return [[+(Math.abs(Math.log2((await context.rcond(uneven(9), options)) / exact)) < 1.6)]];
  },
  qr: qr(regular(13, 10)),
  'qr with pivoting': qr(regular(12, 6), true),
  'qr by blocks of rows': qr(regular(130, 3)),
  'qr, complex': qr(regular(6, 5, 'c64'), true),
  'QR.solve': qrSolve(regular(9, 6)),
  lstsq: lstsq(regular(9, 6), { refine: false }),
  'lstsq, rank-deficient': lstsq(deficient(9, 5, 3)),
  'lstsq, complex and wide': lstsq(regular(3, 4, 'c64'), { refine: false }),
  'lstsq without scaling': lstsq(deficient(6, 4, 2), { scaleColumns: false }),
  svd: svd(regular(9, 6)),
  'svd, full and with a null vector': svd(withZeroColumn, { left: 'full' }),
  'svd, few vectors': svd(regular(5, 7), { left: 1, right: 2 }),
  'svd, complex': svd(regular(5, 4, 'c64')),
  'svd with no sweep to spare': async (context, options) => {
    const diagonal = mapParts(regular(4, 4), (value, i, j) => (i === j || i + j === 1 ? value : 0));
    return [(await context.svd(diagonal, { ...options, maxSweeps: 2 })).S];
  },
  rank: async (context, options) => [[await context.rank(deficient(12, 5, 3), options)]],
  cond: async (context, options) => [[await context.cond(regular(6, 6), 2, options)]],
  norm: async (context, options) => [[await context.norm(regular(4, 6), 2, options)]],
  pinv: async (context, options) => [(await context.pinv(deficient(6, 5, 3), options)).data],
  nullSpace: async (context, options) => [
    gram(adjoint(await context.nullSpace(deficient(4, 6, 3), options))),
  ],
  'SVD.reconstruct': async (context, options) => {
    const decomposition = await context.svd(regular(6, 5), { backend: 'cpu' });
    return [(await decomposition.reconstruct(3, options)).data];
  },
  diagnose: diagnose(regular(8, 4)),
  'diagnose, rank-deficient': diagnose(deficient(8, 4, 3)),
  inverseBatch: async (context, options) => ofBatch(await context.inverseBatch(BATCH, options)),
  solveBatch: async (context, options) =>
    ofBatch(await context.solveBatch(BATCH, new Float32Array(15).fill(1), options)),
  detBatch: async (context, options) => ofBatch(await context.detBatch(BATCH, options)),
};

function isSame(answer: Answer, right: Answer): boolean {
  return right.every((list, which) => {
    const [given, expected] = [Array.from(answer[which]), Array.from(list)];
    const bound = TOLERANCE * Math.max(...expected.map(Math.abs));
    return given.length === expected.length && given.every((x, e) => Math.abs(x - expected[e]) <= bound);
  });
}

describe('on the gpu, with a dispatch lost', () => {
  test.for(Object.entries(OPERATIONS))(
    '%s is right or refused',
    { tags: 'grows' },
    async ([name, operation]) => {
      // 'auto' would never give problems this small to a GPU, nor any to one that keeps failing.
      const first = vi
        .spyOn(AutoPolicy.prototype, 'first')
        .mockResolvedValue({ name: 'gpu', reason: 'a test' });
      onTestFinished(() => first.mockRestore());
      const { context, fault, lose } = faultyContext();
      const right = await operation(context, { backend: 'cpu' });
      expect(isSame(await operation(context, { backend: 'gpu' }), right), 'with no fault').toBe(true);
      const count = fault.seen;

      const outcomeOf = (skipped: number, backend: 'gpu' | 'auto'): Promise<string> => {
        lose(skipped);
        return operation(context, { backend }).then(
          (answer) => (isSame(answer, right) ? 'right' : 'a wrong answer'),
          (error: unknown) => (error instanceof BackendError ? 'refused' : String(error)),
        );
      };
      const skips = Math.min(count, MOST_SKIPS);
      const failures: string[] = [];
      let refusals = 0;
      for (let turn = 0; turn < skips; turn++) {
        const skipped = count - 1 - Math.floor((turn * count) / skips);
        let outcome = await outcomeOf(skipped, 'gpu');
        if (outcome === 'refused')
          outcome =
            refusals++ % AUTO_STRIDE === 0 && !(name in TIED_TO_THE_DEVICE)
              ? await outcomeOf(skipped, 'auto')
              : 'right';
        if (outcome !== 'right') failures.push(`without dispatch ${skipped} of ${count}: ${outcome}`);
      }
      expect(failures).toEqual([]);
      expect(['refused', 'right'], 'without any dispatch').toContain(await outcomeOf(ALL, 'gpu'));
      expect(refusals, 'faults that mattered').toBeGreaterThan(0);
    },
  );
});
