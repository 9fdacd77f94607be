/** Brings dist/ up to date. `--no-declarations` makes only the ES modules, which is all that running the code needs. */
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { fromRoot, projectRoot } from './paths.js';

const INPUTS = [
  'src',
  'shaders',
  'scripts',
  'vite.config.ts',
  'tsconfig.json',
  'tsconfig.build.json',
  'package.json',
  'package-lock.json',
];

/** A folder's own time counts too: it is the only trace that a deleted file leaves. */
function lastChange(path: string): number {
  const stats = statSync(path);
  const children = stats.isDirectory() ? readdirSync(path) : [];
  return Math.max(stats.mtimeMs, ...children.map((name) => lastChange(join(path, name))));
}

function isStale(output: string): boolean {
  const builtAt = statSync(fromRoot(output), { throwIfNoEntry: false })?.mtimeMs ?? -Infinity;
  return INPUTS.some((input) => lastChange(fromRoot(input)) > builtAt);
}

async function bundle(mode: 'production' | 'commonjs'): Promise<void> {
  const { build } = await import('vite');
  await build({ root: projectRoot, logLevel: 'warn', mode });
}

/** TypeScript takes declarations for those of CommonJS if the nearest package.json says so. */
async function emitDeclarations(): Promise<void> {
  const { declarations } = await import('./build-declarations.js');
  writeFileSync(fromRoot('dist/cjs/package.json'), '{ "type": "commonjs" }\n');
  for (const [path, text] of declarations()) {
    for (const copy of [join(fromRoot('dist/cjs'), relative(fromRoot('dist'), path)), path]) {
      mkdirSync(dirname(copy), { recursive: true });
      writeFileSync(copy, text);
    }
  }
}

const { values } = parseArgs({ options: { 'no-declarations': { type: 'boolean' } } });
if (isStale('dist/index.js')) await bundle('production');
if (!values['no-declarations'] && isStale('dist/index.d.ts')) {
  await bundle('commonjs');
  await emitDeclarations();
}
