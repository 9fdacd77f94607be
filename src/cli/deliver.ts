/** Writes the outputs. A file is replaced atomically, so a failure leaves the old one. */
import { randomUUID } from 'node:crypto';
import { createWriteStream, fchmodSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { Destination } from './destinations.js';
import { codeOf, fileFault } from './file-faults.js';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface Output extends Destination {
  readonly pieces: Iterable<Uint8Array>;
}

type FileOutput = Output & { readonly path: string };

function writeTo(sink: Writable, { pieces, isGzipped }: Output): Promise<void> {
  return isGzipped ? pipeline(pieces, createGzip(), sink) : pipeline(pieces, sink);
}

/** Writes each to a temporary file in its folder, and renames them only when all are complete. */
async function replaceFiles(outputs: readonly FileOutput[]): Promise<void> {
  const drafts = outputs.map(({ path }) => join(dirname(path), `.webgpu-linalg-${randomUUID()}.tmp`));
  const cleanUp = (signal?: NodeJS.Signals): void => {
    for (const draft of drafts) rmSync(draft, { force: true });
    for (const name of ENDING_SIGNALS) process.off(name, cleanUp);
    if (signal) process.kill(process.pid, signal);
  };
  for (const name of ENDING_SIGNALS) process.on(name, cleanUp);
  let i = 0;
  try {
    for (; i < outputs.length; i++) {
      // Opened synchronously, so that the file cannot be created after a signal's clean-up.
      const fd = openSync(drafts[i], 'wx');
      const { existing } = outputs[i];
      if (existing) fchmodSync(fd, existing.mode);
      await writeTo(createWriteStream(drafts[i], { fd, flush: true }), outputs[i]);
    }
    for (i = 0; i < outputs.length; i++) renameSync(drafts[i], outputs[i].path);
  } catch (cause) {
    throw fileFault('write', outputs[i].path, cause);
  } finally {
    cleanUp();
  }
}

/** A reader that closes the pipe early, as `head` does, is not an error. */
async function stream(output: Output, stdout: Writable): Promise<void> {
  const { path } = output;
  try {
    if (path !== undefined) return await writeTo(createWriteStream(path), output);
    for (const piece of output.pieces) {
      await new Promise<void>((resolve, reject) =>
        stdout.write(piece, (error) => (error ? reject(error) : resolve())),
      );
    }
  } catch (cause) {
    if (codeOf(cause) !== 'EPIPE') throw fileFault('write', path ?? 'standard output', cause);
  }
}

/** A device or a named pipe is written to, never replaced. */
function isFile(output: Output): output is FileOutput {
  return output.path !== undefined && output.existing?.isFile() !== false;
}

export async function deliver(outputs: readonly Output[], stdout: Writable): Promise<void> {
  await replaceFiles(outputs.filter(isFile));
  for (const output of outputs) if (!isFile(output)) await stream(output, stdout);
}
