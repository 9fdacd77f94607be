/** Reads third-party test data from ../shared/data, in Node and in browsers. */
import { inject } from 'vitest';

const folder = inject('sharedDataFolder');

/** Guard tests with `describe.skipIf(!hasSharedData)`; the run ends with a warning when they are skipped. */
export const hasSharedData: boolean = folder !== null;

export async function readShared(relativePath: string): Promise<Uint8Array> {
  if (folder === null) throw new Error(`Cannot read ${relativePath}: ../shared/data is absent.`);
  const path = `${folder}/${relativePath}`;
  if (typeof location === 'undefined') {
    const { readFile } = await import('node:fs/promises');
    return new Uint8Array(await readFile(path));
  }
  const response = await fetch(encodeURI(`/@fs/${path.replace(/^\//, '')}`));
  if (!response.ok) throw new Error(`Cannot read ${path}: status ${response.status}.`);
  return new Uint8Array(await response.arrayBuffer());
}
