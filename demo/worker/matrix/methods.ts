/** The operations: the call that is timed, and how its result is checked and shown. */
import { Matrix, type Options, inverse, solve, svd } from 'webgpu-linalg';
import type { Operation } from '../../shared/operations.js';
import { type Check, checkEigenpairs, checkInverse, checkSolution, checkSvd } from './checks.js';
import { findEigenpairs, lowestModes } from './eigen.js';
import { partAt } from './entries.js';
import { store } from './export.js';
import { normwiseError, solutionError } from './numbers.js';
import type { Answer, Labels, MatrixView } from './types.js';
import { viewOf } from './view.js';

export interface Problem extends Labels {
  readonly A: Matrix;
  readonly b?: Matrix;
  /** The names of b's columns. */
  readonly rightLabels?: string[];
  readonly isDrum: boolean;
}

interface Examined extends Pick<Answer, 'results' | 'values' | 'spectrum' | 'eigenvalues'> {
  readonly check: Check;
  readonly views: MatrixView[];
  readonly residualLabels: Labels;
}

/** The slow work on a result, put off until the timing is over. */
export type Examine = (options: Options) => Promise<Examined>;

interface Method {
  readonly step: string;
  readonly residualSymbol: string;
  compute(problem: Problem, options: Options): Promise<Examine>;
}

/** Such as σ₁, σ₂ and σ₃. */
function numbered(letter: string, count: number): string[] {
  const lowered = (number: number): string =>
    String(number).replace(/\d/g, (digit) => '₀₁₂₃₄₅₆₇₈₉'[Number(digit)]);
  return Array.from({ length: count }, (_, k) => letter + lowered(k + 1));
}

function valuesView(values: Matrix, symbol: string, caption: string, letter: string): MatrixView {
  const labels = { rowLabels: numbered(letter, values.rows), columnLabels: ['Value'] };
  return viewOf(values, symbol, caption, labels, normwiseError(values, values.rows));
}

function vectorsView(vectors: Matrix, symbol: string, caption: string, rowLabels?: string[]): MatrixView {
  const labels = { rowLabels, columnLabels: numbered(symbol.toLowerCase(), vectors.cols) };
  return viewOf(vectors, symbol, caption, labels, normwiseError(vectors, vectors.rows));
}

export const METHODS: Record<Operation, Method> = {
  inverse: {
    step: 'Inverting',
    residualSymbol: 'X·A − I',
    async compute({ A, rowLabels, columnLabels }, options) {
      const X = await inverse(A, options);
      const labels = { rowLabels: columnLabels, columnLabels: rowLabels };
      return async (checking) => ({
        check: await checkInverse(A, X, checking),
        views: [viewOf(X, 'X', 'the inverse', labels, await solutionError(A, X))],
        residualLabels: { rowLabels: columnLabels, columnLabels },
        results: [store(X, 'inverse')],
      });
    },
  },
  solve: {
    step: 'Solving',
    residualSymbol: 'A·x − b',
    async compute({ A, b, rowLabels, columnLabels, rightLabels }, options) {
      const x = await solve(A, b!, options);
      const labels = { rowLabels: columnLabels, columnLabels: x.cols === 1 ? ['x'] : rightLabels };
      return async (checking) => ({
        check: await checkSolution(A, x, b!, checking),
        views: [viewOf(x, 'x', 'the solution', labels, await solutionError(A, x, b))],
        residualLabels: { rowLabels, columnLabels: rightLabels },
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
      const column = new Matrix(S.length, 1, S);
      return async (checking) => ({
        check: await checkSvd(A, decomposition, checking),
        views: [
          vectorsView(U, 'U', 'left vectors', rowLabels),
          vectorsView(V, 'V', 'right vectors', columnLabels),
        ],
        values: valuesView(column, 'S', 'the singular values', 'σ'),
        residualLabels: { rowLabels, columnLabels },
        results: [store(column, 'S'), store(U, 'U'), store(V, 'V')],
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
        views: [vectorsView(V, 'V', 'the eigenvectors', columnLabels ?? rowLabels)],
        values: valuesView(values, 'λ', 'the eigenvalues', 'λ'),
        residualLabels: { rowLabels: rowLabels ?? columnLabels, columnLabels: numbered('v', V.cols) },
        results: [store(values, 'eigenvalues'), store(V, 'eigenvectors')],
        eigenvalues: { isHermitian, re, im, modes: isDrum ? lowestModes(pairs) : undefined },
      });
    },
  },
};
