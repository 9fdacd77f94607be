/** A project outside the checkout that has installed the package, from a tarball or from git. */
import { exec } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import type { Browser } from 'puppeteer';
import { test as base, inject } from 'vitest';
import { launchChromium } from '../../scripts/browser.js';
import { fromRoot, projectRoot } from '../../scripts/paths.js';

/** Where the package is, in that project. */
export const INSTALLED = 'node_modules/webgpu-linalg';

interface Manifest {
  readonly bin: Record<string, string>;
  readonly exports: Record<string, string | { default: string }>;
}

export const manifest = JSON.parse(readFileSync(fromRoot('package.json'), 'utf8')) as Manifest;

/** Each entry point's name, with its file in the package. */
export const ENTRIES: readonly [name: string, file: string][] = Object.entries(manifest.exports).flatMap(
  ([path, target]) =>
    typeof target === 'string' ? [] : [[`webgpu-linalg${path.slice(1)}`, target.default.slice(2)]],
);

export const IMPORT_MAP: Record<string, string> = Object.fromEntries(
  ENTRIES.map(([name, file]) => [name, `/${INSTALLED}/${file}`]),
);

/** Rejects unless the command succeeds. */
export function run(command: string, cwd: string): Promise<{ stdout: string; stderr: string }> {
  // Vitest's value would turn a production build into another kind.
  return promisify(exec)(command, { cwd, env: { ...process.env, NODE_ENV: undefined } });
}

/** Gives the project one of the checkout's development dependencies. */
export function lend(project: string, name: string): void {
  const link = join(project, 'node_modules', name);
  mkdirSync(dirname(link), { recursive: true });
  if (!existsSync(link)) symlinkSync(fromRoot(`node_modules/${name}`), link, 'junction');
}

/** Gives what npm printed. */
export async function installTarball(project: string): Promise<string> {
  const { stdout } = await run(`npm pack --json --pack-destination "${project}"`, projectRoot);
  const [{ filename }] = JSON.parse(stdout) as { filename: string }[];
  const output = await run(
    `npm install --offline --no-audit --no-fund --loglevel=warn ./${filename}`,
    project,
  );
  return output.stdout + output.stderr;
}

/** This takes the last commit, not the working files. */
export async function installFromGit(project: string): Promise<void> {
  const commit = (await run('git rev-parse HEAD', projectRoot)).stdout.trim();
  const url = `git+${pathToFileURL(projectRoot).href}#${commit}`;
  await run(`npm install --prefer-offline --no-audit --no-fund "${url}"`, project);
}

/** Makes a project with the files of consumer/ and no dependencies, and removes it afterwards. */
export async function withEmptyProject(use: (project: string) => Promise<void>): Promise<void> {
  const project = realpathSync(mkdtempSync(join(tmpdir(), 'webgpu-linalg-user-')));
  try {
    cpSync(fromRoot('test/end-to-end/package/consumer'), project, { recursive: true });
    writeFileSync(join(project, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
    await use(project);
  } finally {
    rmSync(project, { recursive: true });
  }
}

/** Runs consumer/entries.cjs with a function that loads a module. Gives the outcome, then the right one. */
export async function tryEntries(project: string, load: string, nodeFlags = ''): Promise<[object, object]> {
  const main = `const { expected, useEntries } = require('./entries.cjs');
    useEntries(${load}).then((outcome) => console.log(JSON.stringify([outcome, expected])));`;
  writeFileSync(join(project, 'try-entries.cjs'), main);
  return JSON.parse((await run(`node ${nodeFlags} try-entries.cjs`, project)).stdout) as [object, object];
}

/* eslint-disable no-empty-pattern -- Vitest reads what a fixture needs from this pattern. */
export const test = base.extend<{ project: string; browser: Browser }>({
  project: [
    ({}, use) =>
      withEmptyProject(async (project) => {
        await (inject('installSource') === 'git' ? installFromGit : installTarball)(project);
        for (const name of ['kysely', 'sql.js']) lend(project, name);
        await use(project);
      }),
    { scope: 'worker' },
  ],
  browser: [
    async ({}, use) => {
      const browser = await launchChromium({ adapter: 'software' });
      await use(browser);
      await browser.close();
    },
    { scope: 'file' },
  ],
});
