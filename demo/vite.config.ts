import { readFileSync } from 'node:fs';
import { defineConfig } from 'vite';
import { compactShaders } from '../scripts/compact-shaders.js';
import { ISOLATION_HEADERS } from '../scripts/isolation-headers.js';
import { manual } from '../scripts/manual/plugin.js';
import { fromRoot, sourceAliases } from '../scripts/paths.js';

const { name, version } = JSON.parse(readFileSync(fromRoot('package.json'), 'utf8')) as Record<
  string,
  string
>;

export default defineConfig({
  root: fromRoot('demo'),
  base: './',
  cacheDir: fromRoot('node_modules/.vite/demo'),
  plugins: [
    manual(name),
    { name: 'tarball', transformIndexHtml: (html) => html.replaceAll('{tarball}', `${name}-${version}.tgz`) },
  ],
  resolve: { alias: sourceAliases },
  // Discovering one of these late would reload the page in mid-run.
  optimizeDeps: { include: ['@observablehq/plot', 'papaparse'] },
  worker: { format: 'es', plugins: () => [compactShaders()] },
  // Bundling the worker is one plugin's work, and most of the build.
  build: { rolldownOptions: { checks: { bundlerTimings: false } } },
  server: { headers: ISOLATION_HEADERS },
});
