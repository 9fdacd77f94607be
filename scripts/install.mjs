// Installs the dependencies where they are missing or differ from the lock file.
// Plain JavaScript, because it runs before node_modules exists.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** @typedef {Record<string, { version?: string, optional?: boolean } | undefined>} Packages */

const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * @param {string} lockFile
 * @returns {Packages}
 */
function packagesIn(lockFile) {
  const path = join(root, lockFile);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {};
}

/** @returns {boolean} */
function isInstalled() {
  // npm writes this record last, so an interrupted install has none.
  const installed = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, wanted]) => path === '' || wanted?.optional || installed[path]?.version === wanted?.version,
  );
}

if (!isInstalled()) {
  console.error('Installing dependencies (npm ci)…');
  // The npm that runs this hands its own flags down, such as those of `npm pack --dry-run`.
  const flags = '--include=dev --no-dry-run --no-global --no-audit --no-fund --loglevel=error';
  const { status, stdout, stderr } = spawnSync(`npm ci ${flags}`, {
    cwd: root,
    shell: true,
    encoding: 'utf8',
  });
  if (status !== 0) {
    console.error(`${stdout}${stderr}Could not install the dependencies.`);
    process.exitCode = 1;
  }
}
