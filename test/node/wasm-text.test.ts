import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeWasm } from '../../scripts/encode-wasm.js';
import { decodeWasm } from '../../src/backends/cpu/wasm-text.js';

test('both builds come back from their text, which is printable ASCII', () => {
  const stretch = fc.array(fc.nat(255), { maxLength: 30 });
  const property = fc.property(fc.array(fc.tuple(stretch, stretch, stretch)), (threes) => {
    const [plain, relaxed] = [1, 2].map((own) =>
      Uint8Array.from(threes.flatMap((three) => [...three[0], ...three[own]])),
    );
    const text = encodeWasm(plain, relaxed);
    expect(text).toMatch(/^[ -~]*$/);
    expect([decodeWasm(text, false), decodeWasm(text, true)]).toEqual([plain, relaxed]);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('what the builds share is written once', () => {
  const plain = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const relaxed = Uint8Array.of(...plain.subarray(0, 100), 7, 7, 7, ...plain.subarray(101));
  const text = encodeWasm(plain, relaxed);
  expect([decodeWasm(text, false), decodeWasm(text, true)]).toEqual([plain, relaxed]);
  expect(text.length).toBeLessThan(encodeWasm(plain, plain).length + 10);
  expect(text.length).toBeLessThan(2 * plain.length);
});
