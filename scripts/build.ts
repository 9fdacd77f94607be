/** Brings dist/ up to date. `--no-declarations` leaves out the slow step, which running the code does not need. */
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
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

async function bundle(): Promise<void> {
  const { build } = await import('vite');
  await build({ root: projectRoot, logLevel: 'warn' });
}

async function emitDeclarations(): Promise<void> {
  const { declarations } = await import('./build-declarations.js');
  for (const [path, text] of declarations()) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}

const { values } = parseArgs({ options: { 'no-declarations': { type: 'boolean' } } });
if (isStale('dist/index.js')) await bundle();
if (!values['no-declarations'] && isStale('dist/index.d.ts')) await emitDeclarations();
