import { type Dense, partsOf, shapeOf } from '../../matrix/dtype.js';
import { describeSkipped } from '../inputs.js';
import { type Result, type Summary, type Work, formatSummary } from '../result.js';
import { symmetryOf } from '../symmetry.js';

function countNonzeros(A: Dense): number {
  const parts = partsOf(A);
  let count = 0;
  for (let at = 0; at < A.data.length; at += parts)
    if (A.data[at] !== 0 || A.data[at + parts - 1] !== 0) count++;
  return count;
}

function figure(value: number): string {
  if (value === Infinity) return 'infinite';
  const rounded = Number(value.toPrecision(6));
  return rounded >= 1e6 ? rounded.toExponential() : String(rounded);
}

export async function info({ inputs: [{ name, matrix, skipped }], library, options }: Work): Promise<Result> {
  const { rows, cols, dtype } = matrix;
  const { S, rank } = await library.svd(matrix, { ...options, left: 0, right: 0 });
  const [largest, smallest] = [S.at(0) ?? 0, S.at(-1)];
  const condition = smallest === undefined ? undefined : smallest > 0 ? largest / smallest : Infinity;
  // These take O(mn) on the host, whatever back end was asked for.
  const norms = {
    1: await library.norm(matrix, 1),
    2: largest,
    inf: await library.norm(matrix, 'inf'),
    fro: await library.norm(matrix, 'fro'),
  };
  const [symmetry, nonzeros] = [symmetryOf(matrix), countNonzeros(matrix)];
  const quietly = { ...options, onProgress: undefined, onReport: undefined };
  const diagnosis = await library.diagnose(matrix, { ...quietly, columnNames: skipped?.columnLabels });
  const summary: Summary = [
    ['Matrix', name],
    ['Shape', shapeOf(matrix)],
    ['Type', dtype],
    ['Skipped', skipped ? describeSkipped(skipped) : 'nothing'],
    ['Nonzeros', `${nonzeros} of ${rows * cols}`],
    ['Symmetry', symmetry === 'general' ? 'none' : symmetry],
    ['1-norm', figure(norms[1])],
    ['2-norm', figure(norms[2])],
    ['∞-norm', figure(norms.inf)],
    ['Frobenius', figure(norms.fro)],
    ['Rank', `${rank} of ${S.length}`],
    ['Condition', condition === undefined ? 'none' : `${figure(condition)} (2-norm)`],
    ...diagnosis.summary.map((sentence, i): Summary[number] => [i === 0 ? 'Diagnosis' : '', sentence]),
  ];
  return {
    main: formatSummary(summary),
    facts: { rows, cols, dtype, skipped, nonzeros, symmetry, norms, rank, condition, diagnosis },
  };
}
