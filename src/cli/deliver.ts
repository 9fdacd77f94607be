/** Writes results so that a file is either whole or as it was. */
import { randomUUID } from 'node:crypto';
import { createWriteStream, fchmodSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { Destination } from './destinations.js';
import { codeOf, fileFault } from './file-faults.js';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface Output {
  readonly destination: Destination;
  readonly pieces: Iterable<Uint8Array>;
}

function pour({ destination, pieces }: Output, sink: Writable): Promise<void> {
  return destination.isGzipped ? pipeline(pieces, createGzip(), sink) : pipeline(pieces, sink);
}

/** Calls `cleanUp` when `work` is over, or before a signal ends the process. */
async function withCleanUp(cleanUp: () => void, work: () => Promise<void>): Promise<void> {
  const finish = (signal?: NodeJS.Signals): void => {
    cleanUp();
    for (const name of ENDING_SIGNALS) process.off(name, finish);
    if (signal) process.kill(process.pid, signal);
  };
  for (const name of ENDING_SIGNALS) process.on(name, finish);
  try {
    await work();
  } finally {
    finish();
  }
}

/** Each file is written beside its place, and none takes its place until all are whole. */
async function replaceFiles(outputs: readonly (Output & { path: string })[]): Promise<void> {
  const drafts = outputs.map(({ path }) => join(dirname(path), `.webgpu-linalg-${randomUUID()}.tmp`));
  const forEach = async (
    step: (output: Output & { path: string }, draft: string) => Promise<void> | void,
  ): Promise<void> => {
    for (const [i, output] of outputs.entries()) {
      try {
        await step(output, drafts[i]);
      } catch (cause) {
        throw fileFault('write', output.path, cause);
      }
    }
  };
  await withCleanUp(
    () => drafts.forEach((draft) => rmSync(draft, { force: true })),
    async () => {
      await forEach((output, draft) => {
        // Opened at once, so that a signal cannot come between the clean-up and the file's creation.
        const fd = openSync(draft, 'wx');
        const { existing } = output.destination;
        if (existing) fchmodSync(fd, existing.mode);
        return pour(output, createWriteStream(draft, { fd, flush: true }));
      });
      await forEach(({ path }, draft) => renameSync(draft, path));
    },
  );
}

/** A reader that has had enough, such as `head`, is no fault. */
async function stream(output: Output, stdout: Writable): Promise<void> {
  const { path } = output.destination;
  try {
    if (path !== undefined) return await pour(output, createWriteStream(path));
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
export async function deliver(outputs: readonly Output[], stdout: Writable): Promise<void> {
  const files: (Output & { path: string })[] = [];
  const streams: Output[] = [];
  for (const output of outputs) {
    const { path, existing } = output.destination;
    if (path === undefined || existing?.isFile() === false) streams.push(output);
    else files.push({ ...output, path });
  }
  await replaceFiles(files);
  for (const output of streams) await stream(output, stdout);
}
