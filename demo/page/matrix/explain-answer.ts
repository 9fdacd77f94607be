/** A finished run in plain words and a few figures. */
import { CLOCK_STEP_MS, countOf, formatNumber, formatShape, formatTime } from '../../shared/format.js';
import { gflopsOf } from '../../shared/operations.js';
import { correctDigits } from '../../shared/precision.js';
import type { Answer, Settings, Shape } from '../../worker/matrix/types.js';
import { explainChoice, placeOf } from '../devices.js';
import { make } from '../dom.js';
import { stat } from '../stat.js';

/** Below this count the time is the call's overhead, and a rate would say nothing of the arithmetic. */
const LEAST_RATED_FLOPS = 1e7;

const VERBS = { inverse: 'inverted', solve: 'solved', svd: 'decomposed' };
const FINDINGS = { inverse: 'entries', solve: 'entries', svd: 'singular values', eig: 'eigenvalues' };
const RESIDUALS = {
  inverse: 'Largest entry of X·A − I',
  solve: 'Largest entry of A·x − b, over that of b',
  svd: 'Largest entry of U·S·Vᴴ − A, over that of A',
  eig: 'Largest entry of A·V − V·Λ, over that of A',
};

export function headlineOf({ report }: Answer, A: Shape, { operation }: Settings): string {
  const subject = `${formatShape(A)} ${operation === 'solve' ? 'system' : 'matrix'}`;
  const deed =
    operation === 'eig' ? `${countOf(A.rows, 'eigenvalue')} found` : `${subject} ${VERBS[operation]}`;
  return `${deed} in ${formatTime(report.ms)} ${placeOf(report)}`;
}

function symmetryNote({ dtype, eigenvalues }: Answer): string | undefined {
  if (!eigenvalues) return undefined;
  const symmetric = dtype.startsWith('c') ? 'Hermitian' : 'symmetric';
  return eigenvalues.isHermitian
    ? `The matrix is ${symmetric}, so its eigenvalues are real, and the call was eigh.`
    : `The matrix is not ${symmetric}, so the call was eig.`;
}

export function storyOf(answer: Answer): string {
  const { report, spectrum, eigenvalues } = answer;
  const steps = report.refinementSteps;
  const notes = [
    symmetryNote(answer),
    explainChoice(report),
    report.backend === 'gpu' &&
      steps !== undefined &&
      `WebGPU has only f32, so the answer was brought to f64 accuracy by ${countOf(steps, 'step')} of refinement.`,
    !spectrum &&
      !eigenvalues &&
      report.method === 'qr' &&
      'Elimination was unstable on this matrix, so QR took its place.',
  ];
  return notes.filter(Boolean).join(' ');
}

function digitsStat({ relativeError, report }: Answer, { operation, precision }: Settings): HTMLElement {
  const [digits, most] = [correctDigits(relativeError, precision), correctDigits(0, precision)];
  const pips = Array.from({ length: most }, (_, i) => make('i', { class: i < digits ? 'lit' : '' }));
  const condition = report.rcond ? ` Condition number ${formatNumber(1 / report.rcond, 2)}.` : '';
  return stat(
    'Digits to trust',
    digits > 0 ? `about ${digits}` : 'none',
    `Of ${precision}'s ${most}, in the largest ${FINDINGS[operation]}.${condition}`,
    make('span', { class: 'pips', 'aria-hidden': 'true' }, ...pips),
  );
}

export function statsOf(answer: Answer, A: Shape, settings: Settings): HTMLElement {
  const { report, includesStartUp, firstCallMs, count, residual, sampledRows } = answer;
  const once = includesStartUp ? 'A first call, with its start-up.' : 'The whole call.';
  const calls =
    firstCallMs === undefined ? once : `The better of two calls. The first took ${formatTime(firstCallMs)}.`;
  const ranShaders = report.backend === 'gpu' && report.gpuShareOfFlops !== 0;
  const transfers = ranShaders ? ' Upload and readback count.' : '';
  const isRated = count.flops >= LEAST_RATED_FLOPS && report.ms >= CLOCK_STEP_MS;
  const whose = ranShaders && report.adapter?.isSoftware ? " A software adapter's, not a GPU's." : '';
  const sample = sampledRows ? `, in ${sampledRows} of its ${A.rows} rows` : '';
  return make(
    'dl',
    { class: 'stats' },
    stat('Time', formatTime(report.ms), calls + transfers),
    isRated &&
      stat(
        'Speed',
        `${formatNumber(gflopsOf(count.flops, report.ms))} GFLOPS`,
        `Counting ${count.formula} ≈ ${formatNumber(count.flops, 2)} operations.${whose}`,
      ),
    stat(
      'Residual',
      formatNumber(residual, 2),
      `${RESIDUALS[settings.operation]}${sample}, worked out in f64.`,
    ),
    digitsStat(answer, settings),
  );
}
