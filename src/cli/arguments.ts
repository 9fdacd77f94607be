import { parseArgs } from 'node:util';
import type { DType } from '../matrix/dtype.js';
import { ArgumentError } from '../matrix/errors.js';

const BACKENDS = ['auto', 'gpu', 'cpu', 'reference'] as const;
const DTYPES = ['f32', 'f64'] as const;

export const USAGE = `Usage: npm start -- [FILE] [options]

Inverts the matrix in a Matrix Market FILE, or a generated one, and reports how it went.

  --backend NAME   ${BACKENDS.join(', ')} (default: auto)
  --dtype TYPE     ${DTYPES.join(', ')} (default: f64 for a file, f32 for the generated matrix)
  -h, --help       show this text`;

export interface Request {
  readonly file: string | undefined;
  readonly backend: (typeof BACKENDS)[number];
  readonly dtype: DType;
  readonly wantsHelp: boolean;
}

function oneOf<Choice extends string>(option: string, value: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice) return choice;
  throw new ArgumentError(`${option} must be one of ${choices.join(', ')}, but is "${value}".`);
}

export function parseArguments(args: string[]): Request {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      backend: { type: 'string' },
      dtype: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (positionals.length > 1) {
    throw new ArgumentError(`Expected one file, but got ${positionals.length}: ${positionals.join(', ')}.`);
  }
  const file = positionals.at(0);
  return {
    file,
    backend: oneOf('--backend', values.backend ?? 'auto', BACKENDS),
    // A file keeps all its digits; the example is in the type that a GPU computes in.
    dtype: oneOf('--dtype', values.dtype ?? (file === undefined ? 'f32' : 'f64'), DTYPES),
    wantsHelp: values.help ?? false,
  };
}
