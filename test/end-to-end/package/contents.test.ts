import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { publint } from 'publint';
import ts from 'typescript';
import { expect } from 'vitest';
import { INSTALLED, manifest, test } from '../../support/installed-package.js';

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(folder, name)).isFile())
    .map((name) => name.replaceAll('\\', '/'));
}

test('it holds the files that its entry points lead to, and no others', ({ project }) => {
  const folder = join(project, INSTALLED);
  const needed = new Set(JSON.stringify([manifest.exports, manifest.bin]).match(/dist\/[^"]+/g));
  for (const file of needed) {
    for (const [, path] of readFileSync(join(folder, file), 'utf8').matchAll(
      /(?:from |import ?\(?|require\()["'`](\.\.?\/[\w./-]+)/g,
    )) {
      const imported = posix.join(posix.dirname(file), path);
      needed.add(file.endsWith('.d.ts') ? imported.replace(/\.js$/, '.d.ts') : imported);
    }
  }
  expect(filesIn(folder).sort()).toEqual(
    [...needed, 'LICENSE', 'README.md', 'package.json', 'dist/cjs/package.json'].sort(),
  );
  expect([...needed].filter((file) => file.includes('generated'))).toEqual([]);
});

test('it brings no other package with it', ({ project }) => {
  const lock = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8')) as { packages: object };
  expect(Object.keys(lock.packages)).toEqual(['', INSTALLED]);
});

test('publint has nothing to say', async ({ project }) => {
  const { messages } = await publint({ pkgDir: join(project, INSTALLED), pack: false, strict: true });
  expect(messages).toEqual([]);
});

test("its declarations name none of WebGPU's types, which an older TypeScript lacks", ({ project }) => {
  const folder = join(project, INSTALLED);
  const named = new Set<string>();
  const collect = (node: ts.Node): void => {
    if (ts.isTypeReferenceNode(node) && ts.isIdentifier(node.typeName)) named.add(node.typeName.text);
    node.forEachChild(collect);
  };
  for (const file of filesIn(folder).filter((name) => name.endsWith('.d.ts')))
    collect(ts.createSourceFile(file, readFileSync(join(folder, file), 'utf8'), ts.ScriptTarget.Latest));
  expect(named).toContain('AbortSignal');
  expect([...named].filter((name) => name.startsWith('GPU'))).toEqual([]);
});
