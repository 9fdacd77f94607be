/** Where the results will go and in what format, settled before any work is done. */
import { type Stats, accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { FORMATS, type MatrixFormat } from '../io/options.js';
import { ArgumentError } from '../matrix/errors.js';
import { type Request, STANDARD } from './arguments.js';
import { fileFault } from './file-faults.js';
import type { Terminal } from './terminal.js';

export interface Destination {
  /** With links resolved; undefined for standard output. */
  readonly path: string | undefined;
  /** What is at the path now. */
  readonly existing: Stats | undefined;
  readonly format: MatrixFormat;
  readonly isGzipped: boolean;
}

export interface Destinations {
  readonly main: Destination;
  readonly left: Destination | undefined;
  readonly right: Destination | undefined;
  readonly vectors: Destination | undefined;
  /** The main output is the whole result as JSON, instead of its matrix or its text. */
  readonly isDocument: boolean;
}

function locate(name: string, folder: string): Pick<Destination, 'path' | 'existing'> {
  const path = resolve(folder, name);
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder.');
    if (existing) accessSync(path, constants.W_OK);
    if (existing && !existing.isFile()) return { path, existing };
    if (!existsSync(dirname(path))) throw new Error('there is no such folder.');
    const real = existing ? realpathSync(path) : join(realpathSync(dirname(path)), basename(path));
    accessSync(dirname(real), constants.W_OK);
    return { path: real, existing };
  } catch (cause) {
    throw fileFault('write', path, cause);
  }
}

/** `usual` is the format where neither an extension nor --format gives one; without it, that is an error. */
function plan(name: string, terminal: Terminal, asked?: MatrixFormat, usual?: MatrixFormat): Destination {
  if (name === STANDARD || name === '/dev/stdout') {
    if (asked === 'npy' && terminal.stdout.isTTY) {
      throw new ArgumentError('.npy is binary. Send it to a file with -o, or to a pipe.');
    }
    return { path: undefined, existing: undefined, format: asked ?? usual ?? 'csv', isGzipped: false };
  }
  const place = locate(name, terminal.folder);
  const extension = extname(name.toLowerCase().replace(/\.gz$/, '')).slice(1);
  const named = FORMATS.find((format) => format === extension);
  if (named && asked && named !== asked) {
    throw new ArgumentError(`${name} is named as ${named}, but the output asked for is ${asked}.`);
  }
  const format = named ?? asked ?? usual ?? (place.existing?.isFile() === false ? 'csv' : undefined);
  if (format) return { ...place, format, isGzipped: /\.gz$/i.test(name) };
  throw new ArgumentError(
    `The format of ${name} is unknown. End its name in .${FORMATS.join(', .')}, or pass --format.`,
  );
}

function checkInputsAreKept(destinations: readonly Destination[], { files }: Request, folder: string): void {
  for (const file of files.filter((name) => name !== STANDARD)) {
    const path = resolve(folder, file);
    const input = existsSync(path) ? statSync(path) : undefined;
    if (!input?.isFile()) continue;
    if (!destinations.some(({ existing }) => existing?.ino === input.ino && existing.dev === input.dev))
      continue;
    throw new ArgumentError(
      `The output would replace the input ${file}. Choose another name, or pass --force.`,
    );
  }
}

export function planDestinations(request: Request, terminal: Terminal): Destinations {
  const { command, output, format, wantsJson } = request;
  const isText = command === 'info' || command === 'trial';
  if (format && format !== 'json' && (isText || wantsJson)) {
    throw new ArgumentError(
      `--format ${format} is for a matrix, and this output is ${wantsJson ? 'JSON' : 'a report'}.`,
    );
  }
  const main = plan(output, terminal, wantsJson ? 'json' : format, isText ? 'csv' : undefined);
  const [left, right, vectors] = [request.left, request.right, request.vectors].map((name) =>
    name === undefined ? undefined : plan(name, terminal, undefined, format),
  );
  const all = [main, left, right, vectors].filter((destination) => destination !== undefined);
  if (new Set(all.map(({ path }) => path)).size < all.length) {
    throw new ArgumentError('Two of the outputs go to the same place.');
  }
  if (!request.mayReplaceInput) checkInputsAreKept(all, request, terminal.folder);
  return { main, left, right, vectors, isDocument: wantsJson || (isText && main.format === 'json') };
}
