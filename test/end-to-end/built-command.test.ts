import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, test } from 'vitest';
import { Matrix } from 'webgpu-linalg';
import { writeMatrix } from 'webgpu-linalg/io';
import { fromRoot } from '../../scripts/paths.js';
import { FILES } from '../support/command-line.js';
import { runCommand, temporaryFolder } from '../support/commands.js';

describe('the built command', () => {
  const { bin } = JSON.parse(readFileSync(fromRoot('package.json'), 'utf8')) as {
    bin: Record<string, string>;
  };
  const script = fromRoot(bin['webgpu-linalg']);

  beforeAll(() => {
    const { status, stderr } = runCommand('npm run --silent build -- --no-declarations');
    expect(status, stderr).toBe(0);
  });

  /** Starts a solve that is quick to compute and long to write. */
  function startLongOutput(folder: string, ...args: string[]): ChildProcessWithoutNullStreams {
    const B = Matrix.zeros(2, 300_000);
    B.data.forEach((_, at) => (B.data[at] = Math.sin(at)));
    writeFileSync(join(folder, 'B.npy'), writeMatrix(B, 'npy'));
    return spawn(process.execPath, [script, 'solve', 'A.csv', 'B.npy', '--backend', 'reference', ...args], {
      cwd: folder,
    });
  }

  test('is a script that pipes into itself', () => {
    expect(readFileSync(script, 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
    const line = `node "${script}" inverse --format npy < A.csv | node "${script}" det`;
    expect(runCommand(line, temporaryFolder(FILES))).toMatchObject({
      status: 0,
      stdout: '0.125\n',
      stderr: '',
    });
  });

  test('carries the licence of the library that is bundled with it', () => {
    const chunks = readdirSync(fromRoot('dist/chunks')).map((name) =>
      readFileSync(fromRoot(`dist/chunks/${name}`), 'utf8'),
    );
    const bundled = chunks.filter((code) => code.includes('BAD_DELIMITERS'));
    expect(bundled).toEqual([
      expect.stringMatching(/^\/\*! papaparse\n.*Copyright.*Permission is hereby granted/s),
    ]);
    expect(bundled[0]).not.toMatch(/define\.amd|require\(/);
  });

  test('ends quietly when its reader closes the pipe', async () => {
    const child = startLongOutput(temporaryFolder(FILES));
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await Promise.all([once(child, 'exit'), text(child.stderr)])).toEqual([[0, null], '']);
  });

  test('leaves the old file and no other after Ctrl-C in mid-write', async () => {
    const folder = temporaryFolder(FILES);
    const child = startLongOutput(folder, '-o', 'old.csv');
    const watcher = watch(folder).once('change', () => child.kill('SIGINT'));
    expect(await once(child, 'exit').finally(() => watcher.close())).toEqual([null, 'SIGINT']);
    expect(readdirSync(folder).sort()).toEqual([...Object.keys(FILES), 'B.npy'].sort());
    expect(readFileSync(join(folder, 'old.csv'), 'utf8')).toBe(FILES['old.csv']);
  });
});
