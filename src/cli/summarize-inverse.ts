import type { Context, Matrix, Options, Report } from '../index.js';
import { isComplex, shapeOf } from '../matrix/dtype.js';
import { inverseResidual } from './residual.js';

export type Summary = (readonly [label: string, text: string])[];

/** Inverts `matrix` and says what ran, how fast and how well. */
export async function summarizeInverse(
  name: string,
  matrix: Matrix,
  library: Pick<Context, 'inverse'>,
  options: Options,
): Promise<Summary> {
  const reports: Report[] = [];
  const inverse = await library.inverse(matrix, { ...options, onReport: (report) => reports.push(report) });
  const [{ backend, reason, ms, rcond, gpu }] = reports;
  const flops = (isComplex(matrix) ? 8 : 2) * matrix.rows ** 3;
  const gflops = ms > 0 ? flops / (ms * 1e6) : 0;
  const summary: Summary = [
    ['Matrix', `${name}, ${shapeOf(matrix)}, ${matrix.dtype}`],
    ['Back end', backend],
    ['Why', reason],
    ['Time', `${ms.toFixed(1)} ms`],
    ['GFLOPS', String(Number(gflops.toPrecision(3)))],
    ['rcond', rcond?.toExponential(2) ?? 'not estimated'],
    [
      'Residual',
      `${inverseResidual(matrix, inverse).toExponential(2)} (‖A·X·z − z‖ / ‖z‖ for a test vector z)`,
    ],
  ];
  if (gpu) {
    const mebibytes = (gpu.peakBytes / 2 ** 20).toFixed(1);
    summary.push(['GPU work', `${gpu.dispatches} dispatches, ${gpu.readbacks} readbacks, ${mebibytes} MiB`]);
  }
  return summary;
}
