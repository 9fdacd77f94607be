import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Selection } from '../io/columns.js';
import { quote } from '../io/line-reader.js';
import type { Skipped } from '../io/options.js';
import { readSelection } from '../io/read-selection.js';
import { ArgumentError, ParseError } from '../matrix/errors.js';
import { type Matrix, wrap } from '../matrix/matrix.js';
import { COMMAND_LIST, type Request, STANDARD } from './arguments.js';
import { codeOf, fileFault } from './file-faults.js';
import type { Terminal } from './terminal.js';

const LABELS_SHOWN = 3;

export interface Input {
  readonly name: string;
  readonly matrix: Matrix;
  readonly skipped: Skipped | undefined;
}

interface Source {
  readonly name: string;
  /** What an error calls it. */
  readonly place: string;
  readonly bytes: Uint8Array;
}

async function load(file: string, request: Request, terminal: Terminal): Promise<Source> {
  const isStandard = file === STANDARD;
  if (isStandard && request.missingOperand && terminal.stdin.isTTY) {
    const other =
      request.missingOperand === 'B' ? " If it is in A's file, pass --rhs or --variable A,B." : '';
    throw new ArgumentError(
      `${request.command} needs ${request.missingOperand}. Name a file, or "-" to type it in.${other}`,
    );
  }
  const place = isStandard ? 'standard input' : resolve(terminal.folder, file);
  try {
    const bytes = await (isStandard ? buffer(terminal.stdin) : readFile(place));
    return { name: isStandard ? place : file, place, bytes };
  } catch (cause) {
    if (request.command === 'trial' && codeOf(cause) === 'ENOENT' && /^\w+$/.test(file)) {
      throw new ArgumentError(
        `"${file}" is not a command, and there is no such file. The commands are ${COMMAND_LIST}.`,
      );
    }
    throw fileFault('read', place, cause);
  }
}

/** Splits off the last `count` columns. */
function splitColumns({ name, matrix, skipped }: Input, count: number): Input[] {
  const edge = matrix.cols - count;
  return [
    { name, matrix: matrix.slice({ cols: [0, edge] }), skipped },
    { name, matrix: matrix.slice({ cols: [edge] }), skipped: undefined },
  ];
}

/** Whether the file was refused a variable, but could have been read without one. */
function needsNoVariable(fault: unknown): boolean {
  const cause = fault instanceof Error && fault.cause;
  return cause instanceof ParseError && cause.variables !== undefined && cause.variables.length < 2;
}

/** A, and then B if the command takes one. */
export async function* loadInputs(request: Request, terminal: Terminal): AsyncGenerator<Input, void> {
  const { command, files, columns, rhs, variables } = request;
  const hasB = command === 'solve' || command === 'lstsq';
  const read = async (
    operand: 'A' | 'B',
    source: Source,
    variable?: string,
    selection?: Selection,
  ): Promise<Input> => {
    try {
      const { matrix, skipped } = await readSelection(
        source.bytes,
        { ...request.reading, variable },
        selection,
      );
      return { name: source.name, matrix: wrap(matrix), skipped };
    } catch (cause) {
      if (cause instanceof ArgumentError) throw cause;
      const fault = fileFault('read', source.place, cause);
      if (operand === 'B') fault.message = fault.message.replace('{ columns:', '{ rhs:');
      const hasSeveral = cause instanceof ParseError && (cause.variables?.length ?? 0) > 1;
      const mayNameArray = variable !== undefined && !!selection?.rhs.length;
      if (hasB && (hasSeveral || mayNameArray) && variables.length < 2)
        fault.message += ' Two names, as in --variable A,B, give both matrices.';
      throw fault;
    }
  };
  if (files.length === 0) return;

  const first = await load(files[0], request, terminal);
  if (rhs && files.length === 1 && variables.length < 2) {
    return yield* splitColumns(await read('A', first, variables[0], { columns, rhs }), rhs.length);
  }
  const ofA = columns && { columns, rhs: [] };
  let variableOfB = variables.at(1);
  yield await read('A', first, variables[0], ofA).catch((fault: unknown) => {
    if (!hasB || variables.length !== 1 || !needsNoVariable(fault)) throw fault;
    variableOfB = variables[0];
    return read('A', first, undefined, ofA);
  });
  if (!hasB) return;
  const second = files.length === 1 ? first : await load(files[1], request, terminal);
  yield await read('B', second, variableOfB, rhs && { columns: rhs, rhs: [] });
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
