/** Reads third-party test data from the folder that shared-data-folder.ts finds, in Node and in browsers. */
import { inject } from 'vitest';

const folder = inject('sharedDataFolder');

/** Guard tests with `describe.skipIf(!hasSharedData)`; the run ends with a warning when they are skipped. */
export const hasSharedData: boolean = folder !== null;

/** Guard with this a test that reads reference values: a fetched folder has none. */
export function hasSharedFile(relativePath: string): boolean {
  return inject('sharedFiles').includes(relativePath);
}

export async function readShared(relativePath: string): Promise<Uint8Array> {
  if (folder === null) throw new Error(`Cannot read ${relativePath}: there is no folder of test data.`);
  const path = `${folder}/${relativePath}`;
  if (typeof location === 'undefined') {
    const { readFile } = await import('node:fs/promises');
    return new Uint8Array(await readFile(path));
  }
  const response = await fetch(encodeURI(`/@fs/${path.replace(/^\//, '')}`));
  if (!response.ok) throw new Error(`Cannot read ${path}: status ${response.status}.`);
  return new Uint8Array(await response.arrayBuffer());
}
