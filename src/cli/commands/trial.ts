import { Matrix } from '../../matrix/matrix.js';
import { EXAMPLE_NAME, exampleMatrix } from '../example-matrix.js';
import { type Result, type Work, formatSummary } from '../result.js';
import { summarizeInverse } from '../summarize-inverse.js';

const EXAMPLE_ORDER = 1024;

/** Inverts a matrix, to show what runs on this machine, how fast and how well. */
export async function trial({ inputs, library, options }: Work): Promise<Result> {
  // The example is in the type that a GPU computes in.
  const dtype = options.dtype ?? (inputs.length === 0 ? 'f32' : undefined);
  const { name, matrix } = inputs.at(0) ?? {
    name: EXAMPLE_NAME,
    matrix: Matrix.from(exampleMatrix(EXAMPLE_ORDER, 'f64'), { dtype }),
  };
  const summary = await summarizeInverse(name, matrix, library, options);
  return { main: formatSummary(summary), facts: Object.fromEntries(summary) };
}
