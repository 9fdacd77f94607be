/**
 * Turns `import * as operations` into a plain object. The bundler would make one of getters, `qr: () => qr`, with
 * a helper from a chunk of its own, and Babel's preset-env can rename such a getter so that it returns itself.
 */
import { readFileSync } from 'node:fs';
import type { Plugin } from 'vite';
import { fromRoot } from './paths.js';

const NAMESPACE_IMPORT = /import \* as operations from ['"]\.\/index\.js['"];/;

export function operationsAsObject(): Plugin {
  return {
    name: 'operations-as-object',
    apply: 'build',
    enforce: 'pre',
    transform(code) {
      if (!NAMESPACE_IMPORT.test(code)) return undefined;
      const list = readFileSync(fromRoot('src/operations/index.ts'), 'utf8');
      const names = Array.from(list.matchAll(/export \{([^}]+?),?\s*\}/g), ([, group]) => group).join(',');
      return code.replace(
        NAMESPACE_IMPORT,
        `import {${names}} from './index.js'; const operations = {${names}};`,
      );
    },
  };
}
