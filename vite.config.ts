import { defineConfig } from 'vitest/config';
import { compactShaders } from './scripts/compact-shaders.js';
import { licenceNotices } from './scripts/licence-notices.js';
import { CONNECT_TIMEOUT_MS, projects } from './test/support/projects.js';

export default defineConfig({
  plugins: [compactShaders()],
  build: {
    target: 'es2022',
    // One build for all entries, so that they share one Matrix class and one set of errors.
    lib: {
      entry: {
        index: 'src/index.ts',
        io: 'src/io/index.ts',
        sql: 'src/sql/index.ts',
        collections: 'src/collections/index.ts',
        cli: 'src/cli/main.ts',
      },
      formats: ['es'],
    },
    rolldownOptions: {
      external: [/^node:/, 'kysely', 'webgpu'],
      // Papa Parse would hand itself to a page's AMD loader instead of to us.
      transform: { define: { 'define.amd': 'false' } },
      output: {
        chunkFileNames: 'chunks/[name]-[hash].js',
        postBanner: licenceNotices,
        // With no bundler the main entry takes two round trips: index.js, then these two.
        codeSplitting: {
          groups: [
            // All that the other entries share with the main one.
            { name: 'matrix', test: /src[\\/](matrix[\\/][\w-]+|scheduler[\\/]options)\.ts$/ },
            { name: 'library', test: /src[\\/]index\.ts$/ },
          ],
        },
      },
    },
  },
  test: {
    projects,
    globalSetup: 'test/support/shared-data-folder.ts',
    browser: { connectTimeout: CONNECT_TIMEOUT_MS },
  },
});
