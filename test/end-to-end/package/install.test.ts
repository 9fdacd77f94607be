/** What npm says and does when it installs the package. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject } from 'vitest';
import { fromRoot } from '../../../scripts/paths.js';
import {
  INSTALLED,
  installFromGit,
  installTarball,
  lend,
  run,
  test,
  tryEntries,
  withEmptyProject,
} from '../../support/installed-package.js';

const scriptsOf = (file: string): object =>
  (JSON.parse(readFileSync(file, 'utf8')) as { scripts: object }).scripts;

/** Installs a copy, as from a registry. npm does not compare a linked folder's version as strictly. */
async function installFolder(project: string, folder: string): Promise<void> {
  await run(
    `npm install --offline --no-audit --no-fund --ignore-scripts --install-links "${folder}"`,
    project,
  );
}

test('the tarball installs with no warning, beside any version of its optional peers', () =>
  withEmptyProject(async (project) => {
    for (const [name, version] of Object.entries({ kysely: '99.0.0', webgpu: '0.0.1' })) {
      mkdirSync(join(project, name));
      writeFileSync(join(project, name, 'package.json'), JSON.stringify({ name, version }));
      await installFolder(project, `./${name}`);
    }
    expect(await installTarball(project)).not.toMatch(/warn/i);
    expect(scriptsOf(join(project, INSTALLED, 'package.json'))).not.toHaveProperty('prepare');
    expect(scriptsOf(fromRoot('package.json'))).toHaveProperty('prepare');
  }));

test('it installs and works beside Kysely 0.29', { tags: 'slow' }, () =>
  withEmptyProject(async (project) => {
    await installFolder(project, fromRoot('node_modules/kysely-0.29'));
    await installTarball(project);
    expect((await run('npm ls kysely', project)).stdout).toContain('kysely@0.29');
    lend(project, 'sql.js');
    const [outcome, expected] = await tryEntries(project, '(name) => import(name)');
    expect(outcome).toEqual(expected);
  }),
);

// Under `npm run test:package` all the other tests show this.
test.runIf(inject('installSource') === 'tarball')('it installs from a git URL', { tags: 'slow' }, () =>
  withEmptyProject(async (project) => {
    await installFromGit(project);
    for (const name of ['kysely', 'sql.js']) lend(project, name);
    const [outcome, expected] = await tryEntries(project, '(name) => import(name)');
    expect(outcome).toEqual(expected);
  }),
);
