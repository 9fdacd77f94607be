/** What a command is given and what it returns, and how that becomes output. */
import type { Context, Options } from '../index.js';
import { jsonFields } from '../io/json.js';
import { encodeInPieces, writeInPieces } from '../io/write-matrix.js';
import type { Dense } from '../matrix/dtype.js';
import { Matrix } from '../matrix/matrix.js';
import type { Request } from './arguments.js';
import type { Output } from './deliver.js';
import type { Destinations } from './destinations.js';
import type { Input } from './inputs.js';

export interface Work {
  readonly request: Request;
  readonly inputs: readonly Input[];
  readonly library: Context;
  readonly options: Options;
  /** Queues a message for standard error, which is printed when the command ends. */
  readonly note: (message: string) => void;
}

export interface Result {
  /** What is written without --json: a matrix in any format, or else text. */
  readonly main: Dense | string;
  /** The fields of the JSON document. */
  readonly facts: Record<string, unknown>;
  /** The JSON document also has the fields of `main`, so that another command can read it as a matrix. */
  readonly isMatrixDocument?: boolean;
  readonly left?: Dense;
  readonly right?: Dense;
  readonly vectors?: Dense;
}

export type Summary = (readonly [label: string, text: string])[];

export function formatSummary(summary: Summary): string {
  const width = Math.max(...summary.map(([label]) => label.length));
  return summary.map(([label, text]) => `${label.padEnd(width)}  ${text}\n`).join('');
}

function* document({ main, facts, isMatrixDocument }: Result): Generator<string, void> {
  let separator = '{';
  if (isMatrixDocument && typeof main !== 'string') {
    yield separator;
    yield* jsonFields(main);
    separator = ',\n';
  }
  for (const [name, value] of Object.entries(facts)) {
    if (value === undefined) continue;
    yield `${separator}"${name}": `;
    separator = ',\n';
    if (value instanceof Matrix) {
      yield '{';
      yield* jsonFields(value);
      yield '}';
    } else yield JSON.stringify(value);
  }
  yield '}\n';
}

export function outputsOf(result: Result, destinations: Destinations): Output[] {
  return (['main', 'left', 'right', 'vectors'] as const).flatMap((name) => {
    const [destination, value] = [destinations[name], result[name]];
    if (!destination || value === undefined) return [];
    if (name === 'main' && destinations.isDocument)
      return { ...destination, pieces: encodeInPieces(document(result)) };
    const pieces =
      typeof value === 'string' ? encodeInPieces([value]) : writeInPieces(value, destination.format);
    return { ...destination, pieces };
  });
}
