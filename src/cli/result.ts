/** What a command finds, and the forms in which it is written. */
import type { Context, Options } from '../index.js';
import { jsonFields } from '../io/json.js';
import { encodeInPieces, writeInPieces } from '../io/write-matrix.js';
import type { Dense } from '../matrix/dtype.js';
import { Matrix } from '../matrix/matrix.js';
import type { Request } from './arguments.js';
import type { Output } from './deliver.js';
import type { Destinations } from './destinations.js';
import type { Input } from './inputs.js';
import type { Summary } from './summarize-inverse.js';

export interface Work {
  readonly request: Request;
  readonly inputs: readonly Input[];
  readonly library: Context;
  readonly options: Options;
  /** Says something on standard error, once the command is over. */
  readonly note: (message: string) => void;
}

export interface Result {
  /** What is written without --json: a matrix in any format, or else text. */
  readonly main: Dense | string;
  /** The fields of the JSON document. */
  readonly facts: Record<string, unknown>;
  /** The document is also `main` in the JSON format, so that another command can read it. */
  readonly isMatrixDocument?: boolean;
  readonly left?: Dense;
  readonly right?: Dense;
}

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
  const { main } = destinations;
  let pieces: Iterable<Uint8Array>;
  if (destinations.isDocument) pieces = encodeInPieces(document(result));
  else if (typeof result.main === 'string') pieces = encodeInPieces([result.main]);
  else pieces = writeInPieces(result.main, main.format);
  const outputs = [{ destination: main, pieces }];
  for (const side of ['left', 'right'] as const) {
    const [destination, matrix] = [destinations[side], result[side]];
    if (destination && matrix)
      outputs.push({ destination, pieces: writeInPieces(matrix, destination.format) });
  }
  return outputs;
}
