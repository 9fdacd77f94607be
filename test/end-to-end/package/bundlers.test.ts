/** The installed package under webpack and esbuild, with no settings for its sake. pages.test.ts has Vite. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { expect } from 'vitest';
import webpack from 'webpack';
import { run, test } from '../../support/installed-package.js';
import { pageWith, visit } from '../../support/site.js';
import { CPU_TOUR, GPU_TOUR } from './tour-outcome.js';

/** Writes `folder`/main.js, and gives the errors and warnings. */
type Bundler = (entry: string, folder: string, platform: 'browser' | 'node') => Promise<unknown[]>;

const BUNDLERS: Record<string, Bundler> = {
  async webpack(entry, path, platform) {
    const compiler = webpack({
      mode: 'production',
      entry,
      target: platform === 'node' ? 'node' : 'web',
      output: { path, module: true, chunkFormat: 'module', filename: '[name].js' },
      experiments: { outputModule: true },
      // The tour holds the whole library, which is over webpack's size hint.
      performance: false,
    });
    const stats = await promisify(compiler.run.bind(compiler))();
    const { errors = [], warnings = [] } = stats!.toJson({ all: false, errors: true, warnings: true });
    return [...errors, ...warnings].map(({ message }) => message);
  },
  async esbuild(entry, outdir, platform) {
    const { warnings } = await build({
      entryPoints: { main: entry },
      outdir,
      platform,
      format: 'esm',
      bundle: true,
      minify: true,
      logLevel: 'silent',
    });
    return warnings.map(({ text }) => text);
  },
};

const SCRIPTS = {
  browser: `import { tour } from './tour-page.js'; window.outcome = await tour(true);`,
  node: `import { tourOfTheCpu } from './tour.js'; console.log(JSON.stringify(await tourOfTheCpu()));`,
};

async function bundle(name: string, project: string, platform: keyof typeof SCRIPTS): Promise<string> {
  const folder = join(project, `${name}-${platform}`);
  writeFileSync(`${folder}.js`, SCRIPTS[platform]);
  expect(await BUNDLERS[name](`${folder}.js`, folder, platform)).toEqual([]);
  return folder;
}

test.for(Object.keys(BUNDLERS))(
  'a page from %s runs the WebAssembly, the workers and the shaders',
  { tags: 'slow' },
  async (name, { project, browser }) => {
    const folder = await bundle(name, project, 'browser');
    const { outcome } = await visit(browser, { folder, files: { 'index.html': pageWith('main.js') } });
    expect(outcome).toMatchObject({ cpu: CPU_TOUR, gpu: GPU_TOUR });
  },
);

test.for(Object.keys(BUNDLERS))(
  'a Node program from %s runs on two threads',
  { tags: 'slow' },
  async (name, { project }) => {
    const { stdout } = await run('node main.js', await bundle(name, project, 'node'));
    expect(JSON.parse(stdout)).toMatchObject(CPU_TOUR);
  },
);
