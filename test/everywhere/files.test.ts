/** What the readers need of the platform: its decoders, its gzip and the bundled CSV library. */
import { zipSync } from 'fflate';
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

test.each([0, 6] as const)('an .npz packed at level %i is read, and its checksum checked', async (level) => {
  const file = zipSync(
    { 'A.npy': writeMatrix([[1, 2]], 'npy'), 'b.npy': writeMatrix([[3]], 'npy') },
    { level },
  );
  expect((await readMatrix(new Blob([file]), { variable: 'b' })).toArray()).toEqual([[3]]);
  await expect(readMatrix(file, { variable: 'A', maxUnpackedBytes: 100 })).rejects.toBeInstanceOf(
    TooLargeError,
  );
  // The directory's first record has the checksum 16 bytes in.
  file[new DataView(file.buffer).getUint32(file.length - 6, true) + 16] ^= 1;
  await expect(readMatrix(file, { variable: 'A' })).rejects.toThrow(/checksum/);
});
