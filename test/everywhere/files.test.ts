/** What the readers need of the platform: its decoders, its gzip and the bundled CSV library. */
import { expect, test } from 'vitest';
import { ParseError, TooLargeError } from 'webgpu-linalg';
import { readMatrix, writeMatrix } from 'webgpu-linalg/io';

async function gzip(bytes: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  const stream = new Blob([bytes]).stream().pipeThrough(new CompressionStream('gzip'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

test('a quoted Windows-1252 table is read from a File', async () => {
  const bytes = Uint8Array.from('"\x80";"b"\r\n"4,5";\x967\r\n', (character) => character.charCodeAt(0));
  let labels: string[] | undefined;
  const A = await readMatrix(new File([bytes], 'A.csv'), {
    onSkipped: (found) => (labels = found.columnLabels),
  });
  expect([A.toArray(), labels]).toEqual([[[4.5, -7]], ['€', 'b']]);
});

test('gzip is unpacked, within its limit and only if it is whole', async () => {
  const packed = await gzip(writeMatrix([[1, 2]], 'npy'));
  expect((await readMatrix(packed)).toArray()).toEqual([[1, 2]]);
  await expect(readMatrix(packed, { maxUnpackedBytes: 100 })).rejects.toBeInstanceOf(TooLargeError);
  await expect(readMatrix(packed.subarray(0, -9))).rejects.toBeInstanceOf(ParseError);
});
