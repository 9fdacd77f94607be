import { defineConfig } from 'vite';
import { compactShaders } from '../scripts/compact-shaders.js';
import { ISOLATION_HEADERS } from '../scripts/isolation-headers.js';
import { fromRoot, sourceAliases } from '../scripts/paths.js';

export default defineConfig({
  root: fromRoot('demo'),
  base: './',
  cacheDir: fromRoot('node_modules/.vite/demo'),
  plugins: [compactShaders()],
  resolve: { alias: sourceAliases },
  server: { headers: ISOLATION_HEADERS },
});
