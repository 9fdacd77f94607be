/** Lays out all that a run has found. */
import { countOf, formatNumber, formatShape } from '../../shared/format.js';
import { GENERATORS } from '../../shared/generators.js';
import type { Eigenvalues, Failure, Outcome, RunRequest, Spectrum } from '../../worker/matrix/types.js';
import { ChartFrame } from '../chart-frame.js';
import { type Child, button, make, present } from '../dom.js';
import { chooser } from './chooser.js';
import { headlineOf, statsOf, storyOf } from './explain-answer.js';
import { type Change, explainFailure, ownSource } from './explain-failure.js';
import { exportBar } from './export-bar.js';
import { heatmapFigure } from './heatmap.js';
import { modesFigure } from './modes.js';
import { numberTables } from './number-tables.js';
import { skippedNote } from './skipped.js';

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

/** Why the page chose as it did, where the visitor might not guess. */
function choiceNote({ settings, rightHandSide }: Outcome, request: RunRequest): Child {
  if (request.operation || settings?.operation === 'inverse') return undefined;
  const text = rightHandSide
    ? 'It has one column more than it has rows, so its last column is taken as b.'
    : settings && 'It is not square, so it has no inverse, and this is its SVD.';
  return text && make('p', { class: 'choice' }, text);
}

function failureHead(
  failure: Failure,
  outcome: Outcome,
  request: RunRequest,
  apply: (change: Change) => void,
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

function choosersOf(
  { offers, failure }: Outcome,
  request: RunRequest,
  apply: (change: Change) => void,
): Child[] {
  return (['A', 'b'] as const).map((operand) => {
    const [offer, source] = [offers[operand], ownSource(request, operand)];
    if (!offer || !source) return undefined;
    const { columns, variable } = source.options;
    const isRefused = failure?.operand === operand || (operand === 'A' && failure?.kind === 'ShapeError');
    return chooser(
      operand,
      offer,
      { columns, variable },
      (picks) => apply({ operand, source, picks }),
      isRefused,
    );
  });
}

function figuresOf({ views, answer }: Outcome): Child[] {
  const { spectrum, eigenvalues } = answer ?? {};
  return [
    eigenvalues?.modes && modesFigure(eigenvalues.modes),
    eigenvalues && eigenvalueFigure(eigenvalues),
    ...views.map(heatmapFigure),
    spectrum && spectrumFigure(spectrum),
  ];
}

/** The first part, `.upshot`, is what the visitor came for: the numbers if they are few, or the refusal. */
export function outcomeParts(
  outcome: Outcome,
  request: RunRequest,
  apply: (change: Change) => void,
): (Node | string)[] {
  const { views, rightHandSide, answer, failure, diagnosis, skipped, settings } = outcome;
  const A = views.at(0);
  const results = answer && numberTables([answer.values ?? [], views.slice(1)].flat());
  const given = numberTables([A ?? [], rightHandSide ?? []].flat());
  const account = answer
    ? [make('p', { class: 'story' }, storyOf(answer)), statsOf(answer, views[0], settings!)]
    : [];
  const exports = answer && exportBar(answer.results);
  const choosers = choosersOf(outcome, request, apply);
  const upshot = make(
    'div',
    { class: 'upshot' },
    make('p', { class: 'subject' }, subjectOf(outcome, request)),
    ...(answer
      ? [make('h3', {}, headlineOf(answer, views[0], settings!))]
      : failureHead(failure!, outcome, request, apply)),
    choiceNote(outcome, request),
    ...(results ? [results] : account),
    ...(failure?.operand ? choosers : []),
  );
  const isReduced = views.some(({ heatmap }) => heatmap.isReduced);
  const footnote = [
    isReduced && 'A dot shows the largest entry of its block.',
    answer && "The residual's scale is relative to the data.",
    'Indices start at 0.',
  ];
  return present([
    upshot,
    results && exports,
    diagnosis && diagnosisNote(diagnosis),
    ...(failure?.operand ? [] : choosers),
    ...(results ? account : []),
    answer && given,
    // A lone picture has room beside it.
    A && make('div', { class: 'figures' }, !answer && given, ...figuresOf(outcome)),
    skippedNote('A', skipped.A, A?.cells !== undefined),
    skippedNote('b', skipped.b, rightHandSide?.cells !== undefined),
    make(
      'div',
      { class: 'closing' },
      !results && exports,
      A && make('small', {}, footnote.filter(Boolean).join(' ')),
    ),
  ]);
}
