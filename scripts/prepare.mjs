// Builds the package when npm packs it, or installs it from git or from a folder.
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = resolve(fileURLToPath(import.meta.url), '../..');
const { npm_command: command, npm_config_local_prefix: project = '' } = process.env;

// It also runs after `npm ci` in a checkout. Nothing needs dist/ then, and a build may be what ran `npm ci`.
if (command !== 'ci' || resolve(project) !== root) {
  // Standard output belongs to `npm pack --json`.
  const { status } = spawnSync('npm run --silent build', { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  process.exitCode = status ?? 1;
}
