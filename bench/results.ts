import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, relative } from 'node:path';
import { fromRoot } from '../scripts/paths.js';
import type { Environment } from './environment.js';
import type { InstantF64Inverse, InstantTimes, Responsiveness } from './protocol.js';
import type { Row } from './rows.js';
import type { SqlTimes } from './sql.js';
import type { StartUp } from './start-up.js';

/** All that a target can be judged on. */
export interface Figures {
  rows: Row[];
  startUp: StartUp[];
  sql: SqlTimes[];
  instantGpu?: InstantTimes[];
  instantF64?: InstantF64Inverse[];
}

export interface Results extends Figures {
  environment: Environment;
  responsiveness: Responsiveness[];
  /** The parts that threw, each with its message. */
  failures: string[];
  seconds: number;
}

export function fileFor({ environment }: Results, extension: 'json' | 'svg'): string {
  // Windows forbids colons in file names.
  return fromRoot(`bench/results/${environment.date.replaceAll(':', '-')}.${extension}`);
}

export async function save(file: string, text: string): Promise<void> {
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, `${text}\n`);
  console.log(`Wrote ${relative(process.cwd(), file)}`);
}

export async function readResults(file: string): Promise<Results> {
  const results = JSON.parse(await readFile(file, 'utf8')) as Results | null;
  if (!Array.isArray(results?.failures)) throw new Error(`${file} does not hold results of this benchmark.`);
  return results;
}
