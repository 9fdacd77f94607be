import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, inject, onTestFinished, test } from 'vitest';
import { fetchMissing, readSources } from '../../scripts/test-data.js';
import { temporaryFolder } from '../support/commands.js';
import { hasSharedData } from '../support/shared-data.js';

test('files are fetched once, unpacked and checked, and a failure leaves no file', async () => {
  const served: Record<string, string | Buffer> = {
    plain: '1 2',
    'packed.gz': gzipSync('1 2'),
    changed: '3',
  };
  const asked: string[] = [];
  const server = createServer(({ url = '' }, response) => {
    asked.push(url);
    const body = served[url.replace('/owner/name/HEAD/', '')];
    response.writeHead(body ? 200 : 404).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const host = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const checksum = createHash('sha256').update('1 2').digest('hex').slice(0, 16);
  const sources = [...Object.keys(served), 'gone'].map((path) => ({
    file: `set/${path.replace('.gz', '')}`,
    repository: 'owner/name',
    path,
    checksum,
  }));
  const folder = temporaryFolder({});
  for (let round = 0; round < 2; round++) {
    expect(await fetchMissing(sources, host, folder)).toEqual([
      expect.stringMatching(/^set\/changed is kept, but differs/),
      expect.stringMatching(/^set\/gone could not be fetched .*status 404/),
    ]);
  }
  expect(asked).toHaveLength(5);
  expect(readdirSync(join(folder, 'set')).sort()).toEqual(['changed', 'packed', 'plain']);
  expect(readFileSync(join(folder, 'set/packed'), 'utf8')).toBe('1 2');
});

test.skipIf(!hasSharedData)('the folder of test data has every file of the list', () => {
  expect(inject('sharedFiles')).toEqual(expect.arrayContaining(readSources().map(({ file }) => file)));
});
