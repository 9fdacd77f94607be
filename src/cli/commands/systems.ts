import type { Matrix } from '../../matrix/matrix.js';
import type { Result, Work } from '../result.js';

export async function inverse({ inputs: [A], library, options }: Work): Promise<Result> {
  return { main: await library.inverse(A.matrix, options), facts: {}, isMatrixDocument: true };
}

/** A right-hand side that was typed on one line fits only as a column. */
function rightHandSide({ inputs: [A, B], note }: Work): Matrix {
  const { rows, cols } = B.matrix;
  if (rows !== 1 || cols === 1 || cols !== A.matrix.rows) return B.matrix;
  note(`${B.name}: its one row was taken as a column.`);
  return B.matrix.transpose();
}

export async function solve(work: Work): Promise<Result> {
  const X = await work.library.solve(work.inputs[0].matrix, rightHandSide(work), work.options);
  return { main: X, facts: {}, isMatrixDocument: true };
}

export async function lstsq(work: Work): Promise<Result> {
  const { inputs, library, options, note } = work;
  const A = inputs[0].matrix;
  const { x, rank, residualNorm, residualNorms } = await library.lstsq(A, rightHandSide(work), options);
  if (rank < A.cols)
    note(`The rank is ${rank} and there are ${A.cols} columns, so this is the shortest of many solutions.`);
  const facts = { rank, residualNorm, residualNorms: [...residualNorms] };
  return { main: x, facts, isMatrixDocument: true };
}
