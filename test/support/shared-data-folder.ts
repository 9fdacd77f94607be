/** Finds the third-party test data, which is kept outside the project. */
import { existsSync, readdirSync } from 'node:fs';
import { normalizePath } from 'vite';
import { fromRoot } from '../../scripts/paths.js';
import { namedDataFolder } from '../../scripts/test-data.js';

/** Reference values that are not published anywhere, so that `npm run test:data` cannot fetch them. */
const UNPUBLISHED = ['matrices/expected.json', 'small-cases.json', 'eigen-cases.json'];

const folder = normalizePath(namedDataFolder ?? fromRoot('../shared/data'));

/** Null where the folder is absent. */
export const sharedDataFolder: string | null = existsSync(folder) ? folder : null;

export const sharedFiles: string[] = sharedDataFolder
  ? readdirSync(folder, { recursive: true, encoding: 'utf8' }).map(normalizePath)
  : [];

/** Vitest calls this before the tests. A folder that was asked for by name must not be skipped. */
export function setup(): void {
  if (namedDataFolder !== undefined && sharedDataFolder === null)
    throw new Error(`TEST_DATA names ${folder}, which is absent. "npm run test:data" fills it.`);
}

/** Vitest calls this after the summary, where a warning is seen. */
export function teardown(): void {
  const absent = UNPUBLISHED.filter((file) => !sharedFiles.includes(file));
  if (sharedDataFolder === null) {
    console.warn(
      'SKIPPED: every test on published matrices. Name a folder in TEST_DATA, and run "npm run test:data".\n',
    );
  } else if (absent.length > 0) {
    console.warn(`SKIPPED: the comparisons with ${absent.join(' and ')}, which ${folder} lacks.\n`);
  }
}
