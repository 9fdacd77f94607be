import { existsSync } from 'node:fs';
import { normalizePath } from 'vite';
import { fromRoot } from '../../scripts/paths.js';

const folder = normalizePath(fromRoot('../shared/data'));

/** Third-party matrices, which are kept beside the project and not in it. Null where they are absent. */
export const sharedDataFolder: string | null = existsSync(folder) ? folder : null;

/** Vitest calls this after the summary, where a warning is seen. */
export function teardown(): void {
  if (sharedDataFolder === null) {
    console.warn(`SKIPPED: every test that reads third-party matrices, because ${folder} is absent.\n`);
  }
}
