import { createContext } from '../index.js';
import type { Request } from './arguments.js';
import { EXAMPLE_NAME, exampleMatrix } from './example-matrix.js';
import { loadMatrix } from './load-matrix.js';
import { quietDrivers } from './quiet-drivers.js';
import { summarizeInverse } from './summarize-inverse.js';

const EXAMPLE_ORDER = 1024;

/** Inverts the requested matrix and returns the text to print. */
export async function invertCommand({ file, backend, dtype }: Request): Promise<string> {
  const matrix = file === undefined ? exampleMatrix(EXAMPLE_ORDER, dtype) : await loadMatrix(file, dtype);
  quietDrivers();
  const context = createContext();
  try {
    const summary = await summarizeInverse(file ?? EXAMPLE_NAME, matrix, context, { backend });
    const width = Math.max(...summary.map(([label]) => label.length));
    return summary.map(([label, text]) => `${label.padEnd(width)}  ${text}`).join('\n');
  } finally {
    context.dispose();
  }
}
