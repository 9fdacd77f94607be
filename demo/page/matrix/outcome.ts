/** Lays out all that a run has found. */
import { countOf, formatNumber, formatShape } from '../../shared/format.js';
import { GENERATORS } from '../../shared/generators.js';
import type {
  Answer,
  Eigenvalues,
  Failure,
  MatrixView,
  Outcome,
  RunRequest,
  Spectrum,
} from '../../worker/matrix/types.js';
import { ChartFrame } from '../chart-frame.js';
import { type Child, button, make, present, table } from '../dom.js';
import { headlineOf, statsOf, storyOf } from './explain-answer.js';
import { type Remedy, explainFailure } from './explain-failure.js';
import { exportBar } from './export-bar.js';
import { heatmapFigure } from './heatmap.js';
import { modesFigure } from './modes.js';
import { skippedNote } from './skipped.js';

const MOST_LISTED_VALUES = 16;

function numberTable({ symbol, caption, numbers, rowLabels, columnLabels }: MatrixView): Child {
  if (!numbers) return undefined;
  const heads = columnLabels && (rowLabels ? ['', ...columnLabels] : columnLabels);
  const rows = rowLabels ? numbers.map((row, i) => [rowLabels[i], ...row]) : numbers;
  return table(`${symbol}, ${caption}`, heads, rows, rowLabels !== undefined);
}

function valueTable({ values }: Spectrum): Child {
  if (values.length > MOST_LISTED_VALUES) return undefined;
  return table('S, the singular values', undefined, [Array.from(values, (v) => formatNumber(v, 6))], false);
}

function spectrumFigure({ values, rank }: Spectrum): HTMLElement {
  const frame = new ChartFrame(make('div', { class: 'chart' }));
  frame.show((charts, width) => charts.spectrumChart(values, rank, width, 300));
  const zeros = values.filter((value) => value === 0).length;
  const facts = [
    `rank ${rank} of ${values.length}`,
    rank + zeros < values.length && 'grey ones are lost in rounding',
    zeros > 0 && `${countOf(zeros, 'exact zero')} not drawn`,
  ];
  const note = make('small', {}, facts.filter(Boolean).join(' · '));
  const caption = make('figcaption', {}, make('b', {}, 'S'), ' the singular values', note);
  return make('figure', { class: 'spectrum' }, caption, frame.element);
}

function eigenvalueFigure({ isHermitian, re, im }: Eigenvalues): HTMLElement {
  const frame = new ChartFrame(make('div', { class: 'chart' }));
  frame.show((charts, width) =>
    isHermitian ? charts.lineChart(re, width) : charts.planeChart(re, im, width),
  );
  const moduli = re.map((part, i) => Math.hypot(part, im[i])).sort();
  const facts = isHermitian
    ? `on the real line · from ${formatNumber(re[0])} to ${formatNumber(re[re.length - 1])}`
    : `in the complex plane · moduli from ${formatNumber(moduli[0])} to ${formatNumber(moduli[re.length - 1])}`;
  const caption = make('figcaption', {}, make('b', {}, 'λ'), ' the eigenvalues', make('small', {}, facts));
  return make('figure', { class: 'eigenvalues' }, caption, frame.element);
}

function answerHead(answer: Answer, A: MatrixView, request: RunRequest): Child[] {
  return [
    make('h3', {}, headlineOf(answer, A, request)),
    make('p', { class: 'story' }, storyOf(answer)),
    statsOf(answer, A, request),
  ];
}

function failureHead(
  failure: Failure,
  outcome: Outcome,
  request: RunRequest,
  apply: (remedy: Remedy) => void,
): Child[] {
  const { title, text, remedies } = explainFailure(failure, outcome, request);
  const buttons = remedies.map((remedy) => button(remedy.label, () => apply(remedy)));
  return [
    make('h3', { class: 'refusal' }, title),
    make('p', { class: 'story' }, text),
    buttons.length > 0 && make('div', { class: 'row remedies' }, ...buttons),
  ];
}

function diagnosisNote(sentences: string[]): HTMLElement {
  const items = sentences.map((sentence) => make('li', {}, sentence));
  const title = make('h4', {}, 'What ', make('code', {}, 'diagnose(A)'), ' found');
  return make('div', { class: 'diagnosis' }, title, make('ul', {}, ...items));
}

function subjectOf({ views: [A], answer }: Outcome, request: RunRequest): string {
  const name = 'name' in request.A ? request.A.name : GENERATORS[request.A.generator].title;
  return [name, A && formatShape(A), answer?.dtype].filter(Boolean).join(' · ');
}

export function outcomeParts(
  outcome: Outcome,
  request: RunRequest,
  apply: (remedy: Remedy) => void,
): (Node | string)[] {
  const { views, rightHandSide, answer, failure, diagnosis, skipped } = outcome;
  const { spectrum, eigenvalues } = answer ?? {};
  const second = rightHandSide ?? eigenvalues?.view;
  const listed = second ? views.toSpliced(1, 0, second) : views;
  const tables = present([...listed.map(numberTable), spectrum && valueTable(spectrum)]);
  const figures = present([
    eigenvalues?.modes && modesFigure(eigenvalues.modes),
    eigenvalues && eigenvalueFigure(eigenvalues),
    ...views.map(heatmapFigure),
    spectrum && spectrumFigure(spectrum),
  ]);
  const numbers = tables.length > 0 && make('div', { class: 'numbers' }, ...tables);
  const isReduced = views.some(({ heatmap }) => heatmap.isReduced);
  return present([
    make('p', { class: 'subject' }, subjectOf(outcome, request)),
    ...(answer ? answerHead(answer, views[0], request) : failureHead(failure!, outcome, request, apply)),
    diagnosis && diagnosisNote(diagnosis),
    // A lone picture has room beside it.
    figures.length > 0 && make('div', { class: 'figures' }, ...figures, !answer && numbers),
    answer && numbers,
    ...Object.entries(skipped).map(([operand, found]) => found && skippedNote(operand, found)),
    make(
      'div',
      { class: 'closing' },
      answer && exportBar(answer.results),
      views.length > 0 &&
        make(
          'small',
          {},
          `${isReduced ? 'A dot shows the largest entry of its block. ' : ''}Indices start at 0.`,
        ),
    ),
  ]);
}
