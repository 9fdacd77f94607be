/** The package's two builds. Each bundles all its entries together, so that they share one Matrix class. */
import type { BuildEnvironmentOptions } from 'vite';
import { licenceNotices } from './licence-notices.js';

const ENTRIES = {
  index: 'src/index.ts',
  io: 'src/io/index.ts',
  sql: 'src/sql/index.ts',
  collections: 'src/collections/index.ts',
};
const external = [/^node:/, 'kysely', 'webgpu'];
/** Papa Parse would hand itself to a page's AMD loader instead of to us. */
const define = { 'define.amd': 'false' };
const output = {
  entryFileNames: '[name].js',
  chunkFileNames: 'chunks/[name]-[hash].js',
  postBanner: licenceNotices,
  // Short names shadow one another, and Babel's preset-env can then mix them up. A user's bundler shortens them.
  minify: { mangle: false, compress: true, codegen: false },
};

export const ES_MODULES: BuildEnvironmentOptions = {
  target: 'es2022',
  lib: { entry: { ...ENTRIES, cli: 'src/cli/main.ts' }, formats: ['es'] },
  rolldownOptions: {
    external,
    transform: { define },
    output: {
      ...output,
      // With no bundler the main entry takes two round trips: index.js, then these two.
      codeSplitting: {
        groups: [
          // All that the other entries share with the main one.
          { name: 'matrix', test: /src[\\/](matrix[\\/][\w-]+|scheduler[\\/]options)\.ts$/ },
          { name: 'library', test: /src[\\/]index\.ts$/ },
          // Whole, though f64 on the GPU imports only a part: one file compresses better than two.
          { name: 'gpu', test: /backends[\\/]gpu[\\/]backend\.ts$/ },
        ],
      },
    },
  },
};

/** For loaders that cannot require an ES module: Jest, and Node before 20.19. */
export const COMMONJS: BuildEnvironmentOptions = {
  target: 'es2022',
  outDir: 'dist/cjs',
  lib: { entry: ENTRIES, formats: ['cjs'] },
  rolldownOptions: {
    external,
    transform: {
      define: { ...define, 'process.getBuiltinModule': 'require' },
      // Jest's jsdom environment hides these globals, so they come from Node's modules.
      inject: {
        setImmediate: ['node:timers', 'setImmediate'],
        TextDecoder: ['node:util', 'TextDecoder'],
        TextEncoder: ['node:util', 'TextEncoder'],
        ReadableStream: ['node:stream/web', 'ReadableStream'],
        DecompressionStream: ['node:stream/web', 'DecompressionStream'],
      },
    },
    // Jest refuses import() unless Node is started with a flag.
    output: { ...output, dynamicImportInCjs: false },
  },
};
