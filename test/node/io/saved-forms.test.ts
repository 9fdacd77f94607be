/** The same matrix, saved in every way that editors and systems save text. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LinalgError, ParseError } from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';

const SEEDED = { seed: 20260, numRuns: 300 };
const LINE_ENDS = ['\n', '\r\n', '\r', '\r\r\n'];
const BOM = '\ufeff';

const SAVERS: ((text: string) => string | Uint8Array | ArrayBuffer | Blob)[] = [
  (text) => text,
  (text) => BOM + text,
  (text) => new Blob([text]),
  (text) => new TextEncoder().encode(BOM + text).buffer,
  (text) => Buffer.from(`padding${text}`).subarray('padding'.length),
  (text) => Buffer.from(text, 'latin1'),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
  (text) => Buffer.from(BOM + text, 'utf16le'),
  (text) => Buffer.from(BOM + text, 'utf16le').swap16(),
];

/** A matrix of any layout and symmetry, with the lines of its file. */
const examples = fc
  .record({
    layout: fc.constantFrom('array', 'coordinate'),
    symmetry: fc.constantFrom('general', 'symmetric', 'skew-symmetric'),
    rows: fc.integer({ min: 2, max: 5 }),
    width: fc.integer({ min: 1, max: 5 }),
    values: fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { minLength: 25, maxLength: 25 }),
  })
  .map(({ layout, symmetry, rows, width, values }) => {
    const cols = symmetry === 'general' ? width : rows;
    const expected = Array.from({ length: rows }, () => new Array<number>(cols).fill(0));
    const entries: string[] = [];
    for (let j = 0; j < cols; j++) {
      for (let i = { general: 0, symmetric: j, 'skew-symmetric': j + 1 }[symmetry]; i < rows; i++) {
        const value = values[entries.length] + 0;
        expected[i][j] = value;
        if (symmetry !== 'general') expected[j][i] = symmetry === 'symmetric' ? value : 0 - value;
        entries.push(layout === 'array' ? `${value}` : `${i + 1} ${j + 1} ${value}`);
      }
    }
    const size = layout === 'array' ? `${rows} ${cols}` : `${rows} ${cols} ${entries.length}`;
    return {
      expected,
      lines: [`%%MatrixMarket matrix ${layout} real ${symmetry}`, '% café', size, ...entries],
    };
  });

test('every encoding, container and line end gives the same bits', async () => {
  const forms = [fc.constantFrom(...SAVERS), fc.constantFrom(...LINE_ENDS), fc.boolean()] as const;
  const property = fc.asyncProperty(examples, ...forms, async ({ expected, lines }, save, end, isEnded) => {
    const matrix = await readMatrix(save(lines.join(end) + (isEnded ? end : '')));
    expect(matrix.toArray()).toEqual(expected);
  });
  await fc.assert(property, SEEDED);
});

test('a file that lost any of its last lines is refused', async () => {
  const property = fc.asyncProperty(examples, fc.nat(), async ({ lines }, cut) => {
    await expect(readMatrix(lines.slice(0, cut % lines.length).join('\n'))).rejects.toBeInstanceOf(
      ParseError,
    );
  });
  await fc.assert(property, SEEDED);
});

test('a damaged file gives finite numbers or a typed error', async () => {
  const property = fc.asyncProperty(
    examples,
    fc.nat(),
    fc.string({ maxLength: 3 }),
    async ({ lines }, place, junk) => {
      const text = lines.join('\n');
      const at = place % text.length;
      const isSound = await readMatrix(text.slice(0, at) + junk + text.slice(at + 1)).then(
        ({ data }) => data.every(Number.isFinite),
        (error) => error instanceof LinalgError,
      );
      expect(isSound).toBe(true);
    },
  );
  await fc.assert(property, SEEDED);
});

test.each(LINE_ENDS)(
  'lines ending in %j are counted right in a file decoded in several pieces',
  async (end) => {
    const count = 50_000;
    // Each shift puts the boundary between pieces at another place in a line.
    for (const shift of ['', ' ', '  ', '   ']) {
      const head = `%%MatrixMarket matrix array real general${shift}${end}${count + 1} 1${end}`;
      const reading = readMatrix(Buffer.from(`${head}${`7${end}`.repeat(count)}x`));
      await expect(reading).rejects.toMatchObject({ line: count + 3 });
    }
  },
);

test('one enormous line is refused with a short message', async () => {
  const reading = readMatrix(`%%MatrixMarket matrix array real general\n1 1\n${'1'.repeat(5_000_000)}x`);
  await expect(reading).rejects.toThrow(/^Line 3: "1{40}…" is not a number\.$/);
});
