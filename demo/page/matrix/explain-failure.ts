/** A failed run in plain words, with what the visitor can do about it. */
import { formatNumber } from '../../shared/format.js';
import type {
  Failure,
  Operand,
  Outcome,
  OwnSource,
  Picks,
  RunRequest,
  Settings,
} from '../../worker/matrix/types.js';
import type { Choices } from './form.js';
import { adviceIn } from './reading-advice.js';
import type { Setting } from './reading-options.js';

/** A change to the form, after which it is run again. */
export type Change =
  | { readonly choices: Partial<Choices> }
  | { readonly operand: Operand; readonly setting: Setting }
  | { readonly operand: Operand; readonly source: OwnSource; readonly picks: Picks };

export type Remedy = Change & { readonly label: string };

export interface Explanation {
  readonly title: string;
  readonly text: string;
  readonly remedies: Remedy[];
}

const USE_F64: Remedy = { label: 'Try f64', choices: { precision: 'f64' } };
const USE_AUTO: Remedy = { label: 'Let the library choose the device', choices: { backend: 'auto' } };
const USE_SVD: Remedy = { label: 'Show its singular values', choices: { operation: 'svd' } };
const USE_LAST_COLUMN: Remedy = {
  label: 'Solve, with the last column as b',
  choices: { operation: 'solve', right: 'lastColumn' },
};

/** Nothing, unless the operand is a file or pasted text. */
export function ownSource(request: RunRequest, operand: Operand): OwnSource | undefined {
  const source = request[operand];
  return typeof source === 'object' && 'content' in source ? source : undefined;
}

function unreadable(
  { message, operand = 'A' }: Failure,
  { offers }: Outcome,
  request: RunRequest,
): Explanation {
  const { text, settings } = adviceIn(message, ownSource(request, operand)?.options ?? {});
  const { columns = [], variables = [] } = offers[operand] ?? {};
  const hasChoice = settings.length + variables.length > 0 || columns.some(({ isNumeric }) => isNumeric);
  const subject = operand === 'A' ? 'The matrix' : 'The right-hand side';
  return {
    title: `${subject} ${hasChoice ? 'needs a choice from you' : 'could not be read'}`,
    text,
    remedies: settings.map((setting) => ({ label: setting.label, operand, setting })),
  };
}

function singular({ rcond }: Failure, { operation, precision }: Settings): Explanation {
  const evidence = rcond
    ? `Even after scaling, its condition number is about ${formatNumber(1 / rcond, 1)}`
    : 'Elimination met a pivot of exactly zero';
  return {
    title: `This matrix is singular${rcond ? ` to ${precision} precision` : ''}`,
    text: `${evidence}, so no digit of ${operation === 'inverse' ? 'an inverse' : 'a solution'} could be trusted. The library throws SingularMatrixError instead of returning noise.`,
    remedies: precision === 'f32' ? [USE_SVD, USE_F64] : [USE_SVD],
  };
}

function backendFault({ message }: Failure, { backend }: RunRequest): Explanation {
  const cause = /back end: (.*?)\.* With backend 'auto'/s.exec(message)?.[1];
  return {
    title: `This could not run on ${backend === 'auto' ? 'any device' : `the ${backend.toUpperCase()}`}`,
    text: cause ? `${cause.replace(/^(?!eig)./, (first) => first.toUpperCase())}.` : message,
    remedies: backend === 'auto' ? [] : [USE_AUTO],
  };
}

export function explainFailure(failure: Failure, outcome: Outcome, request: RunRequest): Explanation {
  const { views, settings } = outcome;
  const { kind, message: text, operand } = failure;
  if (kind === 'TooLargeError' || kind === 'RangeError') {
    return {
      title: 'This is too large',
      text,
      remedies: request.backend === 'gpu' && !operand ? [USE_AUTO] : [],
    };
  }
  if (operand || !settings) return unreadable(failure, outcome, request);
  if (kind === 'SingularMatrixError') return singular(failure, settings);
  if (kind === 'BackendError') return backendFault(failure, request);
  if (kind === 'ShapeError') {
    const remedies = views[0].cols === views[0].rows + 1 ? [USE_LAST_COLUMN, USE_SVD] : [USE_SVD];
    return { title: 'This matrix is not square', text, remedies };
  }
  if (kind === 'NonFiniteError') {
    const remedies = settings.precision === 'f32' ? [USE_F64] : [];
    return { title: `A number is beyond the range of ${settings.precision}`, text, remedies };
  }
  return { title: 'The run failed', text, remedies: [] };
}
