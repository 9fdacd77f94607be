import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ENTRIES, run, test } from '../../support/installed-package.js';
import { CPU_TOUR } from './tour-outcome.js';

// The SQL entry needs a database, and meets two in the manual's examples.
test('the entries work and share their classes, and a second thread takes tasks', async ({ project }) => {
  const main = `import { tourOfTheCpu } from './tour.js'; console.log(JSON.stringify(await tourOfTheCpu()));`;
  writeFileSync(join(project, 'main.js'), main);
  const { stdout, stderr } = await run('node main.js', project);
  expect(JSON.parse(stdout)).toMatchObject(CPU_TOUR);
  expect(stderr).toBe('');
});

test('the command is installed', async ({ project }) => {
  writeFileSync(join(project, 'A.csv'), '4,7\n2,6\n');
  const command = join('node_modules', '.bin', 'webgpu-linalg');
  expect(await run(`${command} det A.csv`, project)).toMatchObject({ stdout: '10\n' });
});

test('importing the entries does nothing, and needs no navigator, window or WebAssembly', async ({
  project,
}) => {
  const { stdout, stderr } = await run(
    `node import-only.js ${ENTRIES.map(([name]) => name).join(' ')}`,
    project,
  );
  expect(JSON.parse(stdout)).toMatchObject({
    changes: [],
    resources: [],
    call: { backend: 'reference', isRight: true },
  });
  expect(stderr).toBe('');
});

test('the same check notices a module that does something', async ({ project }) => {
  const busy = `globalThis.leak = 1; setTimeout(() => {}, 1e6).unref(); process.on('SIGHUP', () => {});`;
  writeFileSync(join(project, 'busy.js'), busy);
  expect(JSON.parse((await run('node import-only.js ./busy.js', project)).stdout)).toMatchObject({
    changes: ['globalThis.leak', '1 listeners of SIGHUP'],
    resources: ['Timeout', 'SIGNALWRAP'],
  });
});
