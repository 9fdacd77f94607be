import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type Skipped, readMatrix } from '../io/index.js';
import { quote } from '../io/line-reader.js';
import { ArgumentError } from '../matrix/errors.js';
import type { Matrix } from '../matrix/matrix.js';
import { COMMAND_LIST, type Request, STANDARD } from './arguments.js';
import { codeOf, fileFault } from './file-faults.js';
import type { Terminal } from './terminal.js';

const LABELS_SHOWN = 3;

export interface Input {
  readonly name: string;
  readonly matrix: Matrix;
  readonly skipped: Skipped | undefined;
}

export async function loadInput(file: string, request: Request, terminal: Terminal): Promise<Input> {
  const isStandard = file === STANDARD;
  if (isStandard && request.missingOperand && terminal.stdin.isTTY) {
    throw new ArgumentError(
      `${request.command} needs ${request.missingOperand}. Name a file, or "-" to type it in.`,
    );
  }
  const place = isStandard ? 'standard input' : resolve(terminal.folder, file);
  let skipped: Skipped | undefined;
  try {
    const bytes = await (isStandard ? buffer(terminal.stdin) : readFile(place));
    const matrix = await readMatrix(bytes, { ...request.reading, onSkipped: (found) => (skipped = found) });
    return { name: isStandard ? place : file, matrix, skipped };
  } catch (cause) {
    if (request.command === 'trial' && codeOf(cause) === 'ENOENT' && /^\w+$/.test(file)) {
      throw new ArgumentError(
        `"${file}" is not a command, and there is no such file. The commands are ${COMMAND_LIST}.`,
      );
    }
    throw cause instanceof ArgumentError ? cause : fileFault('read', place, cause);
  }
}

/** As in: 1 line ("Stiffness"), 2 column labels ("x", "y"). */
export function describeSkipped({ lines, columnLabels = [], rowLabels = [] }: Skipped): string {
  const kinds = [
    ['line', lines],
    ['column label', columnLabels],
    ['row label', rowLabels],
  ] as const;
  return kinds
    .filter(([, { length }]) => length > 0)
    .map(([kind, texts]) => {
      const shown =
        texts.slice(0, LABELS_SHOWN).map(quote).join(', ') + (texts.length > LABELS_SHOWN ? ', …' : '');
      return `${texts.length} ${kind}${texts.length === 1 ? '' : 's'} (${shown})`;
    })
    .join(', ');
}
