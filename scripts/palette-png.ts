/** Writes a PNG of 256 colours, which for a screenshot is under half the size of a browser's. */
import { crc32, deflateSync } from 'node:zlib';

const COLOURS = 256;
const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
/** Eight bits an index, a palette, and the default compression, filters and order. */
const INDEXED = [8, 3, 0, 0, 0];

const channels = (colour: number): number[] => [colour >> 16, (colour >> 8) & 255, colour & 255];

function squaredDistance(first: number, second: number): number {
  const [a, b] = [channels(first), channels(second)];
  return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;
}

/** Adds, one at a time, the colour whose pixels are furthest in all from the palette so far. */
function choosePalette(pixels: number[]): { palette: number[]; indexOf: Map<number, number> } {
  const counts = new Map<number, number>();
  for (const colour of pixels) counts.set(colour, (counts.get(colour) ?? 0) + 1);
  const used = [...counts].map(([colour, count]) => ({ colour, count, index: 0, error: 3 * 256 ** 2 }));
  const palette: number[] = [];
  while (palette.length < COLOURS) {
    const worst = used.reduce((a, b) => (b.count * b.error > a.count * a.error ? b : a));
    for (const entry of used) {
      const error = squaredDistance(entry.colour, worst.colour);
      if (error < entry.error) Object.assign(entry, { error, index: palette.length });
    }
    palette.push(worst.colour);
  }
  return { palette, indexOf: new Map(used.map(({ colour, index }) => [colour, index])) };
}

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat([Buffer.from(type), ...parts]);
  return Buffer.concat([word(body.length - 4), body, word(crc32(body))]);
}

/** `pixels` are 0xRRGGBB, row by row. */
export function palettePng(pixels: number[], width: number): Buffer {
  const height = pixels.length / width;
  const { palette, indexOf } = choosePalette(pixels);
  // Each row begins with a zero, for no filter.
  const rows = Buffer.alloc(height * (width + 1));
  pixels.forEach((colour, k) => (rows[k + Math.floor(k / width) + 1] = indexOf.get(colour)!));
  return Buffer.concat([
    SIGNATURE,
    chunk('IHDR', word(width), word(height), Buffer.from(INDEXED)),
    chunk('PLTE', Buffer.from(palette.flatMap(channels))),
    chunk('IDAT', deflateSync(rows, { level: 9 })),
    chunk('IEND'),
  ]);
}
