import { cpSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { fromRoot } from '../../../scripts/paths.js';
import { IMPORT_MAP, INSTALLED, run, test } from '../../support/installed-package.js';
import { pageWith, visit } from '../../support/site.js';
import { CPU_TOUR, GPU_TOUR } from './tour-outcome.js';

const MOST_GZIPPED_BYTES = 80_000;
const tourScript = (withGpu: boolean): string =>
  `import { tour } from './tour-page.js'; window.outcome = await tour(${withGpu});`;

/** A software GPU takes many seconds to compile the tour's shaders. */
const SLOW = { tags: 'slow' };

const inHex = (text: string): string => Buffer.from(text).toString('hex');

/** Text that shows some code to be in a file, whatever the file is called. Kernels are known by their exports. */
const MARKS = {
  svdKernels: inHex('reducePanel_f64'),
  qrKernels: inHex('factorQrPanel_f64'),
  complexKernels: inHex('substituteComplex_f64'),
  deviceMatrices: 'belongs to another context',
  bandMatrices: 'bandwidth',
};

function marksIn(texts: Iterable<string>): string[] {
  const all = [...texts].join();
  return Object.entries(MARKS).flatMap(([name, mark]) => (all.includes(mark) ? [name] : []));
}

function textsIn(folder: string): string[] {
  return readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
}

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
  const files = { 'index.html': pageWith('plain.js', IMPORT_MAP), 'plain.js': tourScript(false) };
  const { outcome } = await visit(browser, { folder: project, files });
  expect(outcome).toMatchObject({ newGlobals: [], cpu: CPU_TOUR });
});

test('it runs the shaders too, and so loads every chunk', SLOW, async ({ project, browser }) => {
  const files = { 'index.html': pageWith('plain.js', IMPORT_MAP), 'plain.js': tourScript(true) };
  const { outcome, fetched } = await visit(browser, { folder: project, files });
  expect(outcome).toMatchObject({ gpu: GPU_TOUR });
  const chunks = `${INSTALLED}/dist/chunks`;
  expect([...fetched.keys()].filter((path) => path.startsWith(chunks)).sort()).toEqual(
    readdirSync(join(project, chunks))
      // This page is isolated, so its workers share memory.
      .filter((name) => !name.startsWith('worker-products'))
      .map((name) => `${chunks}/${name}`)
      .sort(),
  );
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
  const entry = `${INSTALLED}/dist/index.js`;
  const named = fetched.get(entry)!.matchAll(/(?:from|import) ?"\.\/([^"]+)"/g);
  expect(new Set([...fetched.keys()].filter((path) => path.startsWith(INSTALLED)))).toEqual(
    new Set([entry, ...Array.from(named, ([, path]) => `${INSTALLED}/dist/${path}`)]),
  );
});

test("the README's script tag works on a copy of dist/", async ({ project, browser }) => {
  const [, script] = /```html\n([^]*?)```/.exec(readFileSync(fromRoot('README.md'), 'utf8'))!;
  const folder = join(project, 'site');
  cpSync(join(project, INSTALLED, 'dist'), join(folder, 'webgpu-linalg'), { recursive: true });
  const page = script.replace('</script>', 'window.outcome = document.title;</script>');
  expect((await visit(browser, { folder, files: { 'index.html': page } })).outcome).toBe('10');
});

test('a Vite build runs the WebAssembly and the workers', async ({ project, browser }) => {
  writeFileSync(join(project, 'bundled.js'), tourScript(false));
  const folder = await buildWithVite(project, 'bundled.js');
  expect((await visit(browser, { folder })).outcome).toMatchObject({ newGlobals: [], cpu: CPU_TOUR });
});

test('a Vite build runs the shaders', SLOW, async ({ project, browser }) => {
  const script = `import { tourOfTheGpu } from './tour.js'; window.outcome = await tourOfTheGpu();`;
  writeFileSync(join(project, 'shaders.js'), script);
  const folder = await buildWithVite(project, 'shaders.js');
  expect((await visit(browser, { folder })).outcome).toMatchObject(GPU_TOUR);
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
  const emitted = textsIn(join(folder, 'assets'));
  const downloaded = gzipped(fetched.values());
  await annotate(
    `Gzipped, it downloads ${downloaded} bytes of the ${gzipped(emitted)} that the build emits.`,
  );
  expect(downloaded).toBeLessThanOrEqual(MOST_GZIPPED_BYTES);
  // The package has every mark, so that a page without one is without that code.
  expect(marksIn(textsIn(join(project, INSTALLED, 'dist/chunks')))).toEqual(Object.keys(MARKS));
  expect(marksIn(fetched.values())).toEqual([]);
  expect(marksIn(emitted)).not.toContain('deviceMatrices');
});
