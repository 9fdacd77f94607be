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
  readonly exports: Record<string, string | { types: string; default: string }>;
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

async function installTarball(project: string): Promise<void> {
  const { stdout } = await run(`npm pack --json --pack-destination "${project}"`, projectRoot);
  const [{ filename }] = JSON.parse(stdout) as { filename: string }[];
  await run(`npm install --offline --no-audit --no-fund ./${filename}`, project);
}

/** This takes the last commit, not the working files. */
async function installFromGit(project: string): Promise<void> {
  const commit = (await run('git rev-parse HEAD', projectRoot)).stdout.trim();
  const url = `git+${pathToFileURL(projectRoot).href}#${commit}`;
  await run(`npm install --prefer-offline --no-audit --no-fund "${url}"`, project);
}

/* eslint-disable no-empty-pattern -- Vitest reads what a fixture needs from this pattern. */
export const test = base.extend<{ project: string; browser: Browser }>({
  project: [
    async ({}, use) => {
      const project = realpathSync(mkdtempSync(join(tmpdir(), 'webgpu-linalg-user-')));
      try {
        cpSync(fromRoot('test/end-to-end/package/consumer'), project, { recursive: true });
        writeFileSync(join(project, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
        await (inject('installSource') === 'git' ? installFromGit : installTarball)(project);
        lend(project, 'kysely');
        await use(project);
      } finally {
        rmSync(project, { recursive: true });
      }
    },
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
