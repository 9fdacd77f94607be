import { type SpawnSyncReturns, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { projectRoot } from '../paths.js';

export const isRoot: boolean = process.getuid?.() === 0;

/** Runs a command quietly, and shows its output only if it fails. */
function run(command: string): SpawnSyncReturns<string> {
  const result = spawnSync(command, { cwd: projectRoot, shell: true, encoding: 'utf8', maxBuffer: Infinity });
  if (result.status !== 0) console.error(`${command} failed:\n${result.stdout}${result.stderr}`);
  return result;
}

/** Ubuntu does not count: its browser packages only point at snaps, which do not run in containers. */
function isDebian(): boolean {
  try {
    return /^ID="?debian"?$/m.test(readFileSync('/etc/os-release', 'utf8'));
  } catch {
    return false;
  }
}

/** Returns false where apt cannot be used without a password, or fails. */
export function installWithApt(packages: readonly string[]): boolean {
  if (!isDebian() || !(isRoot || spawnSync('sudo', ['-n', 'true']).status === 0)) return false;
  console.error(`Installing ${packages.join(' and ')} with apt…`);
  const apt = `${isRoot ? '' : 'sudo -n '}env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=120`;
  // One unreachable source fails the update without keeping the install from working.
  run(`${apt} update`);
  return run(`${apt} install --yes --no-install-recommends ${packages.join(' ')}`).status === 0;
}

/** Returns the path of the executable, or undefined if the download fails. */
export function installWithPuppeteer(browser: 'chrome' | 'firefox'): string | undefined {
  console.error(`Downloading ${browser} with puppeteer…`);
  const { status, stdout } = run(`npx --no -- puppeteer browsers install ${browser}`);
  return status === 0 ? new RegExp(`^${browser}@\\S+ (.+)$`, 'm').exec(stdout)?.[1].trim() : undefined;
}
