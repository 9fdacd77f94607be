import { defineConfig } from 'vitest/config';
import { COMMONJS, ES_MODULES } from './scripts/build-formats.js';
import { compactShaders } from './scripts/compact-shaders.js';
import { operationsAsObject } from './scripts/operations-as-object.js';
import { CONNECT_TIMEOUT_MS, projectsFor } from './test/support/projects.js';

export default defineConfig(({ mode }) => ({
  plugins: [compactShaders(), operationsAsObject()],
  build: mode === 'commonjs' ? COMMONJS : ES_MODULES,
  test: {
    projects: projectsFor(mode),
    globalSetup: 'test/support/shared-data-folder.ts',
    browser: { connectTimeout: CONNECT_TIMEOUT_MS },
  },
}));
