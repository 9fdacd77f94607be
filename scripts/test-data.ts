/** The published files that tests read: where each comes from, and how to fetch it. */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { fromRoot } from './paths.js';

export interface Source {
  /** Within the folder of test data. */
  readonly file: string;
  /** On GitHub, as owner/name. */
  readonly repository: string;
  /** Within the repository. */
  readonly path: string;
  /** The start of the SHA-256 of the copy that the tests were written against, unpacked. */
  readonly checksum: string;
}

const { TEST_DATA, INIT_CWD = '' } = process.env;

/** npm moves to the project's folder, and keeps the one where the command was typed in INIT_CWD. */
export const namedDataFolder: string | undefined = TEST_DATA ? resolve(INIT_CWD, TEST_DATA) : undefined;

export function readSources(): Source[] {
  const [, ...rows] = readFileSync(fromRoot('test/published-data.tsv'), 'utf8').trim().split(/\r?\n/);
  return rows.map((row) => {
    const [file, repository, path, checksum] = row.split('\t');
    return { file, repository, path, checksum };
  });
}

async function download(url: string): Promise<Buffer> {
  const response = await fetch(url, { signal: AbortSignal.timeout(120_000) });
  if (!response.ok) throw new Error(`status ${response.status}`);
  const bytes = Buffer.from(await response.arrayBuffer());
  return url.endsWith('.gz') ? gunzipSync(bytes) : bytes;
}

/** Fetches the files that the folder lacks, and gives a line for each that failed or is not as expected. */
export async function fetchMissing(
  sources: readonly Source[],
  host: string,
  folder: string,
): Promise<string[]> {
  const faults: string[] = [];
  for (const { file, repository, path, checksum } of sources) {
    const [url, target] = [`${host}/${repository}/HEAD/${path}`, join(folder, file)];
    try {
      mkdirSync(dirname(target), { recursive: true });
      if (!existsSync(target)) writeFileSync(target, await download(url));
      if (!createHash('sha256').update(readFileSync(target)).digest('hex').startsWith(checksum))
        faults.push(`${file} is kept, but differs from the copy that the tests were written against.`);
    } catch (error) {
      faults.push(`${file} could not be fetched from ${url} (${(error as Error).message}).`);
    }
  }
  return faults;
}
