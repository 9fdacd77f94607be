import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** What each folder of src/ may import from the rest of src/: a whole folder, or one file. */
const MAY_IMPORT = {
  operations: ['scheduler/', 'algorithms/', 'backends/', 'collections/', 'matrix/'],
  scheduler: ['backends/', 'collections/', 'matrix/'],
  // Only the interface files at the top of backends/, so that an algorithm runs on any back end.
  algorithms: ['backends/[^/]+$', 'collections/', 'matrix/'],
  backends: ['collections/', 'matrix/'],
  collections: ['matrix/'],
  matrix: [],
  io: ['scheduler/options.js', 'matrix/'],
  sql: ['matrix/'],
  cli: ['index.js', 'io/', 'backends/gpu/adapter.js', 'matrix/'],
};

/**
 * Refuses the imports whose path matches `regex`.
 * @param {string} files
 * @param {string} regex
 * @param {string} message
 * @returns {import('eslint').Linter.Config}
 */
function forbidImports(files, regex, message) {
  // no-restricted-imports does not look at import(), as an expression or as a type.
  const selector = `:matches(ImportExpression, TSImportType) > Literal[value=/${regex.replaceAll('/', '\\x2f')}/]`;
  return {
    files: [files],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
      'no-restricted-syntax': ['error', { selector, message }],
    },
  };
}

/**
 * @param {string} folder
 * @param {string[]} allowed
 */
function layer(folder, allowed) {
  const folders = [...Object.keys(MAY_IMPORT), 'src', 'demo', 'bench', 'scripts', 'test'].join('|');
  return forbidImports(
    `src/${folder}/**`,
    `^webgpu-linalg|\\.\\./(?!${[`${folder}/`, ...allowed].join('|')})(?:(?:${folders})/|index\\.js)`,
    `Imports point down: see MAY_IMPORT in eslint.config.js for what src/${folder} may use.`,
  );
}

export default defineConfig(
  globalIgnores(['**/dist/', 'src/backends/cpu/generated/', 'bench/results/']),
  js.configs.recommended,
  { files: ['**/*.{js,mjs,cjs}'], languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: {
      parserOptions: { project: 'tsconfig.eslint.json', tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      // An async function with no await still turns what it throws into a rejection, as the API promises.
      '@typescript-eslint/require-await': 'off',
    },
  },
  { files: ['test/**/*.ts'], rules: { '@typescript-eslint/explicit-function-return-type': 'off' } },
  {
    // AssemblyScript: TypeScript's syntax, but not its types, and == compares values there.
    files: ['src/backends/cpu/wasm/**/*.ts'],
    extends: [tseslint.configs.disableTypeChecked],
    rules: { eqeqeq: 'off' },
  },
  Object.entries(MAY_IMPORT).map(([folder, allowed]) => layer(folder, allowed)),
  forbidImports(
    'src/*.ts',
    '^\\./(?:io|cli|sql)/|^\\.\\./',
    'The main entry must not load the other entries.',
  ),
  forbidImports('demo/**', '\\.\\./(?:src|bench|test)/', "The demo uses the package's public entries."),
  forbidImports('bench/**', '\\.\\./demo/', 'The benchmark does not depend on the demo.'),
);
