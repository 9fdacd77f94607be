/** Makes docs/demo.png: the demo as it opens on this machine. */
import { writeFileSync } from 'node:fs';
import { launchChromium } from './browser.js';
import { serveDemo } from './demo-site.js';
import { palettePng } from './palette-png.js';
import { fromRoot } from './paths.js';

const WIDTH = 1280;
const MARGIN = 24;
const MOST_BYTES = 250_000;

/** Runs in the page, whose browser has a PNG decoder. */
async function pixelsOf(base64: string): Promise<number[]> {
  const image = Object.assign(new Image(), { src: `data:image/png;base64,${base64}` });
  await image.decode();
  const pen = new OffscreenCanvas(image.width, image.height).getContext('2d')!;
  pen.drawImage(image, 0, 0);
  const bytes = new DataView(pen.getImageData(0, 0, image.width, image.height).data.buffer);
  return Array.from({ length: bytes.byteLength / 4 }, (_, k) => bytes.getUint32(4 * k) >>> 8);
}

const site = await serveDemo();
const browser = await launchChromium({ adapter: 'best' });
try {
  const page = await browser.newPage();
  await page.emulateMediaFeatures([
    { name: 'prefers-color-scheme', value: 'light' },
    { name: 'prefers-reduced-motion', value: 'reduce' },
  ]);
  await page.setViewport({ width: WIDTH, height: 1050 });
  await page.goto(site.isolatedUrl);
  await page.waitForSelector('#matrix[data-state=done] .heatmap');
  const bottom = await page.$eval('#matrix', (section) => section.getBoundingClientRect().bottom);
  const clip = { x: 0, y: 0, width: WIDTH, height: Math.round(bottom) + MARGIN };
  const shot = await page.screenshot({ clip, encoding: 'base64' });
  const png = palettePng(await page.evaluate(pixelsOf, shot), WIDTH);
  if (png.length > MOST_BYTES) throw new Error(`The screenshot has ${png.length} bytes, over ${MOST_BYTES}.`);
  writeFileSync(fromRoot('docs/demo.png'), png);
  console.log(`docs/demo.png: ${png.length} bytes`);
} finally {
  await browser.close();
  await site.close();
}
