import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect } from 'vitest';
import { fromRoot } from '../../../scripts/paths.js';
import { examplesIn } from '../../support/examples.js';
import { run, test } from '../../support/installed-package.js';

const STRICT = {
  strict: true,
  noUncheckedIndexedAccess: true,
  verbatimModuleSyntax: true,
  skipLibCheck: false,
  target: 'es2022',
  lib: ['es2022', 'dom'],
  types: [],
};

test.for([
  { module: 'nodenext', moduleResolution: 'nodenext' },
  { module: 'esnext', moduleResolution: 'bundler' },
])('the types hold in a strict project with $moduleResolution resolution', (resolution, { project }) => {
  const { options, errors } = ts.convertCompilerOptionsFromJson({ ...STRICT, ...resolution }, project);
  const host = { ...ts.createCompilerHost(options), getCurrentDirectory: () => project };
  const program = ts.createProgram(
    ['released.ts', 'typed.ts'].map((file) => join(project, file)),
    options,
    host,
  );
  const files = program.getSourceFiles();
  expect(files.map(({ fileName }) => fileName).filter((name) => /@types|@webgpu/.test(name))).toEqual([]);

  // That leaves out TypeScript's own libraries and Kysely, which take longest.
  const ours = files.filter(({ fileName }) => join(fileName).startsWith(project));
  expect(ours.map(({ fileName }) => fileName)).toContainEqual(
    expect.stringMatching(/dist\/sql\/index\.d\.ts$/),
  );
  const diagnostics = [
    ...errors,
    ...program.getOptionsDiagnostics(),
    ...ours.flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ]),
  ];
  expect(ts.formatDiagnostics(diagnostics, host)).toBe('');
});

test.for([
  { type: 'module', module: 'nodenext', moduleResolution: 'nodenext' },
  { type: 'module', module: 'esnext', moduleResolution: 'bundler' },
  { type: 'commonjs', module: 'node16', moduleResolution: 'node16' },
  { type: 'commonjs', module: 'commonjs', moduleResolution: 'node10' },
])(
  'they hold in TypeScript 5.4, in a $type project with $moduleResolution resolution',
  { tags: 'slow' },
  async ({ type, ...resolution }, { project }) => {
    const folder = join(project, `typescript-${resolution.moduleResolution}`);
    for (const file of ['released.ts', 'typed.ts', 'exactly.ts'])
      cpSync(join(project, file), join(folder, file));
    const compilerOptions = {
      ...STRICT,
      ...resolution,
      verbatimModuleSyntax: type === 'module',
      noEmit: true,
    };
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ type }));
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    const tsc = `node "${fromRoot('node_modules/typescript-5.4/bin/tsc')}"`;
    expect(await run(tsc, folder).catch((error: unknown) => error)).toEqual({ stdout: '', stderr: '' });
  },
);

test(
  'the first example and the recipes compile in a strict project',
  { tags: 'slow' },
  async ({ project }) => {
    const folder = join(project, 'typescript-recipes');
    const sources = ['README.md', 'docs/recipes.md'].flatMap((page) =>
      examplesIn(page, readFileSync(fromRoot(page), 'utf8')),
    );
    expect(sources.length).toBeGreaterThan(6);
    mkdirSync(folder);
    sources.forEach(({ source }, index) => writeFileSync(join(folder, `${index}.mts`), source));
    const compilerOptions = { ...STRICT, noUncheckedIndexedAccess: false, module: 'nodenext', noEmit: true };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    const tsc = `node "${fromRoot('node_modules/typescript/bin/tsc')}"`;
    expect(await run(tsc, folder).catch((error: unknown) => error)).toEqual({ stdout: '', stderr: '' });
  },
);
