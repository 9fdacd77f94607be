import type { Report } from '../../index.js';
import { isComplex, shapeOf } from '../../matrix/dtype.js';
import { Matrix } from '../../matrix/matrix.js';
import { EXAMPLE_NAME, exampleMatrix } from '../example-matrix.js';
import { inverseResidual } from '../residual.js';
import { type Result, type Summary, type Work, formatSummary } from '../result.js';

const EXAMPLE_ORDER = 1024;

/** Inverts a matrix, to show what runs on this machine, how fast and how well. */
export async function trial({ inputs, library, options }: Work): Promise<Result> {
  // The example is in the type that a GPU computes in.
  const dtype = options.dtype ?? (inputs.length === 0 ? 'f32' : undefined);
  const { name, matrix } = inputs.at(0) ?? {
    name: EXAMPLE_NAME,
    matrix: Matrix.from(exampleMatrix(EXAMPLE_ORDER, 'f64'), { dtype }),
  };
  const reports: Report[] = [];
  const inverse = await library.inverse(matrix, { ...options, onReport: (report) => reports.push(report) });
  const [{ backend, reason, ms, rcond, gpu }] = reports;
  const flops = (isComplex(matrix) ? 8 : 2) * matrix.rows ** 3;
  const gflops = ms > 0 ? flops / (ms * 1e6) : 0;
  const residual = inverseResidual(matrix, inverse);
  const summary: Summary = [
    ['Matrix', `${name}, ${shapeOf(matrix)}, ${matrix.dtype}`],
    ['Back end', backend],
    ['Why', reason],
    ['Time', `${ms.toFixed(1)} ms`],
    ['GFLOPS', String(Number(gflops.toPrecision(3)))],
    ['rcond', rcond?.toExponential(2) ?? 'not estimated'],
    ['Residual', `${residual.toExponential(2)} (‖A·X·z − z‖ / ‖z‖ for a test vector z)`],
  ];
  if (gpu) {
    const mebibytes = (gpu.peakBytes / 2 ** 20).toFixed(1);
    summary.push(['GPU work', `${gpu.dispatches} dispatches, ${gpu.readbacks} readbacks, ${mebibytes} MiB`]);
  }
  return { main: formatSummary(summary), facts: Object.fromEntries(summary) };
}
