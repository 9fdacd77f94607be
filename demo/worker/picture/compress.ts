/** A picture as a matrix with three columns for each pixel across, and its approximations of low rank. */
import { type Matrix, type Report, type SVD, svd } from 'webgpu-linalg';
import { tabulate } from '../matrix/entries.js';
import { type JobControls, beginStep, withReport } from '../steps.js';
import { drawScene } from './scene.js';

export interface DecomposedPicture {
  readonly id: number;
  readonly original: ImageData;
  readonly values: Float64Array;
  readonly report: Report;
}

const LONGEST_SIDE = 512;

/** The page may drop a picture whose cancel came too late, so the one before is kept until the new one is used. */
const decompositions = new Map<number, SVD>();
let nextId = 0;

async function decode(file: File): Promise<ImageData> {
  const bitmap = await createImageBitmap(file).catch(() => {
    throw new Error(`${file.name} is not a picture that this browser can read. Try a JPEG or a PNG.`);
  });
  const scale = Math.min(1, LONGEST_SIDE / Math.max(bitmap.width, bitmap.height));
  const [width, height] = [bitmap.width, bitmap.height].map((side) => Math.max(1, Math.round(side * scale)));
  const pen = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true })!;
  pen.fillStyle = 'white';
  pen.fillRect(0, 0, width, height);
  pen.imageSmoothingQuality = 'high';
  pen.drawImage(bitmap, 0, 0, width, height);
  bitmap.close();
  return pen.getImageData(0, 0, width, height);
}

function toMatrix({ width, height, data }: ImageData): Matrix {
  return tabulate(height, 3 * width, 'f32', (i, j) => data[4 * (i * width + Math.floor(j / 3)) + (j % 3)]);
}

function toPicture({ rows, cols, data }: Matrix): ImageData {
  const picture = new ImageData(cols / 3, rows);
  const pixels = picture.data.fill(255);
  for (let k = 0; k < data.length; k++) pixels[k + Math.floor(k / 3)] = data[k];
  return picture;
}

export async function decomposePicture(
  file: File | undefined,
  controls: JobControls,
): Promise<DecomposedPicture> {
  controls.progress('Reading the picture');
  const original = file ? await decode(file) : drawScene();
  const A = toMatrix(original);
  const { value, report } = await withReport(
    (options) => svd(A, options),
    beginStep(controls, 'Decomposing'),
  );
  const id = nextId++;
  decompositions.set(id, value);
  return { id, original, values: Float64Array.from(value.S), report };
}

export async function approximatePicture({ id, rank }: { id: number; rank: number }): Promise<ImageData> {
  for (const other of decompositions.keys()) if (other < id) decompositions.delete(other);
  const decomposition = decompositions.get(id);
  if (!decomposition) throw new Error('The picture is no longer in memory. Choose it again.');
  return toPicture(await decomposition.reconstruct(rank, { backend: 'cpu' }));
}
