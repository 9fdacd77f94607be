import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Alias } from 'vite';

export const projectRoot: string = resolve(fileURLToPath(import.meta.url), '../..');

export function fromRoot(path: string): string {
  return resolve(projectRoot, path);
}

/** Lets tests and pages import the package by its public names without building it. */
export const sourceAliases: Alias[] = [
  { find: /^webgpu-linalg$/, replacement: fromRoot('src/index.ts') },
  { find: /^webgpu-linalg\/io$/, replacement: fromRoot('src/io/index.ts') },
  { find: /^webgpu-linalg\/(sql|collections)$/, replacement: fromRoot('src/$1/index.ts') },
];
