/** One press of Run: read, compute, check, and explain a singular matrix. */
import { ShapeError, SingularMatrixError, diagnose } from 'webgpu-linalg';
import { messageOf } from '../../shared/errors.js';
import { formatShape } from '../../shared/format.js';
import { countFlops } from '../../shared/operations.js';
import { type JobControls, type Reported, beginStep, withReport } from '../steps.js';
import { partsOf, typeFor } from './entries.js';
import { loadMatrix, loadSystem } from './load.js';
import { type Examine, METHODS, type Problem } from './methods.js';
import { settingsFor } from './settings.js';
import type { Failure, Offer, Operand, Outcome, RunRequest, Settings } from './types.js';
import { residualView, viewOf } from './view.js';

/** A first call compiles code and starts threads, so it is timed again if it took no longer than this. */
const REPEAT_UP_TO_MS = 2000;
const warmCalls = new Set<string>();

function failureOf(error: unknown, operand?: Operand): Failure {
  return {
    kind: error instanceof Error ? error.name : 'Error',
    message: messageOf(error),
    operand,
    rcond: error instanceof SingularMatrixError ? error.rcond : undefined,
  };
}

async function prepare(request: RunRequest, outcome: Outcome): Promise<Problem | undefined> {
  let operand: Operand = 'A';
  const onOffer = (offer: Offer): void => void (outcome.offers[operand] = offer);
  try {
    const { matrix, skipped } = await loadMatrix(request, onOffer);
    outcome.skipped.A = skipped;
    const { operation, b } = (outcome.settings = settingsFor(matrix, request));
    operand = 'b';
    const system = operation === 'solve' ? await loadSystem(matrix, b, onOffer) : undefined;
    outcome.skipped.b = system?.b.skipped;
    const A = system?.A ?? matrix;
    const labels = { rowLabels: skipped?.rowLabels, columnLabels: skipped?.columnLabels?.slice(0, A.cols) };
    outcome.views.push(viewOf(A, 'A', 'the matrix', labels));
    const named = b === 'lastColumn' ? skipped?.columnLabels?.slice(-1) : system?.b.skipped?.columnLabels;
    const rightLabels = named ?? (system?.b.matrix.cols === 1 ? ['b'] : undefined);
    const rowLabels = labels.rowLabels ?? system?.b.skipped?.rowLabels;
    outcome.rightHandSide =
      system && viewOf(system.b.matrix, 'b', 'the right-hand side', { rowLabels, columnLabels: rightLabels });
    const isDrum = 'generator' in request.A && request.A.generator === 'drum';
    return { A, b: system?.b.matrix, rightLabels, isDrum, ...labels };
  } catch (error) {
    outcome.failure = failureOf(error, operand);
    return undefined;
  }
}

async function answer(
  problem: Problem,
  { operation, precision, backend }: RunRequest & Settings,
  outcome: Outcome,
  controls: JobControls,
): Promise<void> {
  const [{ A, b }, method] = [problem, METHODS[operation]];
  if (operation !== 'svd' && A.rows !== A.cols) {
    const needs = { inverse: 'An inverse needs', solve: 'A solve needs', eig: 'Eigenvalues need' }[operation];
    throw new ShapeError(`${needs} a square matrix, but this one is ${formatShape(A)}.`);
  }
  const dtype = typeFor(precision, A, b ?? A);
  const timed = (step: string): Promise<Reported<Examine>> =>
    withReport((options) => method.compute(problem, options), {
      ...beginStep(controls, step),
      dtype,
      backend,
    });

  const first = await timed(method.step);
  const kind = [operation, dtype, first.report.backend, Math.round(Math.log2(A.rows) / 2)].join();
  const isFirstOfKind = !warmCalls.has(kind);
  const repeats = isFirstOfKind && first.report.ms <= REPEAT_UP_TO_MS;
  warmCalls.add(kind);
  const second = repeats ? await timed('Timing it again, without the start-up') : first;
  const { value: examine, report } = second.report.ms < first.report.ms ? second : first;

  const { check, views, residualLabels, ...found } = await examine(
    beginStep(controls, 'Checking the answer'),
  );
  const { flops, formula } = countFlops(
    found.eigenvalues?.isHermitian ? 'eigh' : operation,
    A.rows,
    A.cols,
    b?.cols,
  );
  outcome.views.push(...views, residualView(check, method.residualSymbol, residualLabels, A, precision));
  outcome.answer = {
    ...found,
    dtype,
    report,
    includesStartUp: isFirstOfKind && !repeats,
    firstCallMs: repeats ? first.report.ms : undefined,
    // A complex multiply-add is four real ones.
    count: partsOf({ dtype }) === 1 ? { flops, formula } : { flops: 4 * flops, formula: `4·(${formula})` },
    residual: check.size,
    sampledRows: check.rowNumbers?.length,
    relativeError: check.relativeError,
  };
}

function isSingular({ answer, failure }: Outcome): boolean {
  const spectrum = answer?.spectrum;
  return spectrum ? spectrum.rank < spectrum.values.length : failure?.kind === 'SingularMatrixError';
}

async function explainSingular(
  { A, columnLabels }: Problem,
  { precision }: Settings,
  controls: JobControls,
): Promise<string[]> {
  const step = beginStep(controls, 'Finding out why it is singular');
  try {
    return (await diagnose(A, { ...step, dtype: typeFor(precision, A), columnNames: columnLabels })).summary;
  } catch (error) {
    controls.signal.throwIfAborted();
    return [`It could not finish. ${messageOf(error)}`];
  }
}

export async function runOperation(request: RunRequest, controls: JobControls<Outcome>): Promise<Outcome> {
  const outcome: Outcome = { views: [], skipped: {}, offers: {} };
  controls.progress('content' in request.A ? 'Reading the matrix' : 'Making the matrix');
  const problem = await prepare(request, outcome);
  const { settings } = outcome;
  if (!problem || !settings) return outcome;
  try {
    await answer(problem, { ...request, ...settings }, outcome, controls);
  } catch (error) {
    controls.signal.throwIfAborted();
    outcome.failure = failureOf(error);
  }
  if (isSingular(outcome)) {
    controls.draft(outcome);
    outcome.diagnosis = await explainSingular(problem, settings, controls);
  }
  return outcome;
}
