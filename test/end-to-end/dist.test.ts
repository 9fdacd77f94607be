import { existsSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { fromRoot } from '../../scripts/paths.js';
import { runCommand } from '../support/commands.js';

beforeAll(() => {
  const { status, stdout, stderr } = runCommand('npm run --silent build');
  expect(status, stdout + stderr).toBe(0);
});

test('every file that package.json exports is built', () => {
  const manifest = JSON.parse(readFileSync(fromRoot('package.json'), 'utf8')) as { exports: unknown };
  const files = JSON.stringify(manifest.exports).match(/dist\/[^"]+/g) ?? [];
  expect(files).toContain('dist/io/index.d.ts');
  expect(files.filter((file) => !existsSync(fromRoot(file)))).toEqual([]);
});

test('plain Node inverts a matrix with the built entries, which share their classes', () => {
  const { status, stdout, stderr } = runCommand('node test/end-to-end/use-dist.mjs');
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual({
    inverse: [0.6, -0.7, -0.2, 0.4].map((value): unknown => expect.closeTo(value, 14)),
    sharesMatrix: true,
    sharesErrors: true,
  });
});
