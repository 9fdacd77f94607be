/** Brings dist/ up to date. `--no-declarations` leaves out the slow step, which running the code does not need. */
import { spawnSync } from 'node:child_process';
import { readdirSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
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

function emitDeclarations(): void {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const { status } = spawnSync(process.execPath, [tsc, '-p', fromRoot('tsconfig.build.json')], {
    stdio: 'inherit',
  });
  if (status === 0) return;
  // Otherwise the next run would take a failed build for a fresh one.
  rmSync(fromRoot('dist/index.d.ts'), { force: true });
  process.exitCode = 1;
}

const { values } = parseArgs({ options: { 'no-declarations': { type: 'boolean' } } });
if (isStale('dist/index.js')) await bundle();
if (!values['no-declarations'] && isStale('dist/index.d.ts')) emitDeclarations();
