import type { Readable, Writable } from 'node:stream';

type Stream<T> = T & { readonly isTTY?: boolean };

/** What the command is connected to. */
export interface Terminal {
  readonly stdin: Stream<Readable>;
  readonly stdout: Stream<Writable>;
  readonly stderr: Stream<Writable>;
  /** Where relative paths start. */
  readonly folder: string;
}

const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

/** Runs `work` with a progress bar on standard error, if that is a terminal. */
export async function withProgress<T>(
  { stderr }: Terminal,
  label: string,
  work: (onProgress: ((fraction: number) => void) | undefined) => Promise<T>,
): Promise<T> {
  if (!stderr.isTTY) return work(undefined);
  try {
    return await work((fraction) => {
      const bar = '#'.repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
      stderr.write(`${CLEAR_LINE}${label} [${bar}] ${Math.floor(100 * fraction)}%`);
    });
  } finally {
    stderr.write(CLEAR_LINE);
  }
}
