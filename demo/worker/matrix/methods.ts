/** The operations: the call that is timed, and how its result is checked and shown. */
import { Matrix, type Options, inverse, solve, svd } from 'webgpu-linalg';
import type { Operation } from '../../shared/operations.js';
import { type Check, checkEigenpairs, checkInverse, checkSolution, checkSvd } from './checks.js';
import { findEigenpairs, lowestModes } from './eigen.js';
import { partAt } from './entries.js';
import { store } from './export.js';
import type { Eigenvalues, Labels, MatrixView, Spectrum, StoredMatrix } from './types.js';
import { viewOf } from './view.js';

export interface Problem extends Labels {
  readonly A: Matrix;
  readonly b?: Matrix;
  readonly isDrum: boolean;
}

interface Examined {
  readonly check: Check;
  readonly views: MatrixView[];
  readonly results: StoredMatrix[];
  readonly spectrum?: Spectrum;
  readonly eigenvalues?: Eigenvalues;
}

/** The slow work on a result, put off until the timing is over. */
export type Examine = (options: Options) => Promise<Examined>;

interface Method {
  readonly step: string;
  readonly residualSymbol: string;
  compute(problem: Problem, options: Options): Promise<Examine>;
}

export const METHODS: Record<Operation, Method> = {
  inverse: {
    step: 'Inverting',
    residualSymbol: 'X·A − I',
    async compute({ A, rowLabels, columnLabels }, options) {
      const X = await inverse(A, options);
      return async (checking) => ({
        check: await checkInverse(A, X, checking),
        views: [viewOf(X, 'X', 'the inverse', { rowLabels: columnLabels, columnLabels: rowLabels })],
        results: [store(X, 'inverse')],
      });
    },
  },
  solve: {
    step: 'Solving',
    residualSymbol: 'A·x − b',
    async compute({ A, b, columnLabels }, options) {
      const x = await solve(A, b!, options);
      return async (checking) => ({
        check: await checkSolution(A, x, b!, checking),
        views: [viewOf(x, 'x', 'the solution', { rowLabels: columnLabels })],
        results: [store(x, 'solution')],
      });
    },
  },
  svd: {
    step: 'Decomposing',
    residualSymbol: 'U·S·Vᴴ − A',
    async compute({ A, rowLabels, columnLabels }, options) {
      const decomposition = await svd(A, options);
      const { U, S, V, rank } = decomposition;
      return async (checking) => ({
        check: await checkSvd(A, decomposition, checking),
        views: [
          viewOf(U, 'U', 'left vectors', { rowLabels }),
          viewOf(V, 'V', 'right vectors', { rowLabels: columnLabels }),
        ],
        results: [store(new Matrix(S.length, 1, S), 'S'), store(U, 'U'), store(V, 'V')],
        spectrum: { values: Float64Array.from(S), rank },
      });
    },
  },
  eig: {
    step: 'Finding the eigenvalues',
    residualSymbol: 'A·V − V·Λ',
    async compute({ A, isDrum, rowLabels, columnLabels }, options) {
      const pairs = await findEigenpairs(A, options);
      const { isHermitian, values, V } = pairs;
      const [re, im] = [0, 1].map((part) =>
        Float64Array.from({ length: A.rows }, (_, i) => partAt(values, i, 0, part)),
      );
      return async (checking) => ({
        check: await checkEigenpairs(A, pairs, checking),
        views: [viewOf(V, 'V', 'the eigenvectors', { rowLabels: columnLabels ?? rowLabels })],
        results: [store(values, 'eigenvalues'), store(V, 'eigenvectors')],
        eigenvalues: {
          isHermitian,
          re,
          im,
          view: viewOf(values, 'λ', 'the eigenvalues'),
          modes: isDrum ? lowestModes(pairs) : undefined,
        },
      });
    },
  },
};
