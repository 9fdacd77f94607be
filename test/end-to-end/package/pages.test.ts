import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, inject } from 'vitest';
import { fromRoot } from '../../../scripts/paths.js';
import { IMPORT_MAP, INSTALLED, run, test } from '../../support/installed-package.js';
import { pageWith, visit } from '../../support/site.js';
import { CPU_TOUR, GPU_TOUR } from './tour-outcome.js';

const MOST_GZIPPED_BYTES = 80_000;
/** The tour's shaders take a software GPU many seconds to compile, so only the install from git runs them. */
const isWholeTour = inject('installSource') === 'git';
const TOUR = { newGlobals: [], cpu: CPU_TOUR, gpu: isWholeTour && GPU_TOUR };
const TOUR_SCRIPT = `import { tour } from './tour-page.js'; window.outcome = await tour(${isWholeTour});`;

/** Builds a page with no configuration, and gives the folder that it is in. */
async function buildWithVite(project: string, script: string): Promise<string> {
  const outDir = `built-${script}`;
  writeFileSync(join(project, 'index.html'), pageWith(`./${script}`));
  const vite = fromRoot('node_modules/vite/bin/vite.js');
  const output = await run(`node "${vite}" build --logLevel warn --outDir ${outDir}`, project);
  expect(output).toEqual({ stdout: '', stderr: '' });
  return join(project, outDir);
}

function gzipped(texts: Iterable<string>): number {
  return [...texts].reduce((sum, text) => sum + gzipSync(text).length, 0);
}

test('a plain module script runs the WebAssembly and the workers', async ({ project, browser }) => {
  const files = { 'index.html': pageWith('plain.js', IMPORT_MAP), 'plain.js': TOUR_SCRIPT };
  const { outcome, fetched } = await visit(browser, { folder: project, files });
  expect(outcome).toMatchObject(TOUR);
  if (!isWholeTour) return;
  const chunks = `${INSTALLED}/dist/chunks`;
  expect(readdirSync(join(project, chunks)).filter((name) => !fetched.has(`${chunks}/${name}`))).toEqual([]);
});

test('with no bundler a first inverse needs only index.js and what that names', async ({
  project,
  browser,
}) => {
  const main = `import { inverse } from 'webgpu-linalg'; import { invert } from './invert.js';
    window.outcome = await invert(inverse, 64);`;
  const files = { 'index.html': pageWith('first.js', IMPORT_MAP), 'first.js': main };
  const { outcome, fetched } = await visit(browser, { folder: project, files });
  expect(outcome).toMatchObject({ backend: 'cpu', isRight: true });
  const chunksIn = (text = ''): Set<string> => new Set(text.match(/chunks\/[\w-]+\.js/g));
  expect(chunksIn([...fetched.keys()].join())).toEqual(chunksIn(fetched.get(`${INSTALLED}/dist/index.js`)));
});

test('a Vite build runs them too', async ({ project, browser }) => {
  writeFileSync(join(project, 'bundled.js'), TOUR_SCRIPT);
  const folder = await buildWithVite(project, 'bundled.js');
  expect((await visit(browser, { folder })).outcome).toMatchObject(TOUR);
});

test('a page that imports only inverse downloads at most 80 kB', async ({ project, browser, annotate }) => {
  const folder = await buildWithVite(project, 'inverse-page.js');
  const { outcome, fetched } = await visit(browser, { folder });
  expect(outcome).toMatchObject({
    // It waits for no script that the page itself does not name.
    first: { backend: 'cpu', isRight: true, late: [] },
    cpu: { backend: 'cpu', isRight: true },
    gpu: { backend: 'gpu', isRight: true },
  });
  const assets = readdirSync(join(folder, 'assets'));
  const emitted = assets.map((name) => readFileSync(join(folder, 'assets', name), 'utf8'));
  const downloaded = gzipped(fetched.values());
  await annotate(
    `Gzipped, it downloads ${downloaded} bytes of the ${gzipped(emitted)} that the build emits.`,
  );
  expect(downloaded).toBeLessThanOrEqual(MOST_GZIPPED_BYTES);
  // No file is made for the SVD's kernels or for matrices on the device.
  expect(assets.filter((name) => /^(bidiagonal|operations)-/.test(name))).toEqual([]);
});
