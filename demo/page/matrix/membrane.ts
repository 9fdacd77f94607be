/** Draws a vibrating membrane from above and to one side. */
import { shades } from './colour-scale.js';

/** The height, from −1 to 1, at a place of the unit disc. */
export type Surface = (x: number, y: number) => number;

type Point = readonly [x: number, y: number, height: number];

const RINGS = 24;
const SECTORS = 72;
/** In units of the radius: how deep the disc looks, how high a peak stands, and the depth of the shell. */
const TILT = 0.42;
const LIFT = 0.34;
const SHELL = 0.16;
/** The share of the canvas's width that the disc takes. */
const FILL = 0.94;

/** The corners of each facet, the farthest facet first. */
export function facetsOf(surface: Surface): Point[][] {
  const pointAt = (ring: number, sector: number): Point => {
    const angle = (2 * Math.PI * sector) / SECTORS;
    const [x, y] = [Math.cos(angle), Math.sin(angle)].map((part) => (part * ring) / RINGS);
    return [x, y, ring === RINGS ? 0 : surface(x, y)];
  };
  return Array.from({ length: RINGS * SECTORS }, (_, k) => {
    const [ring, sector] = [Math.floor(k / SECTORS), k % SECTORS];
    return [
      pointAt(ring, sector),
      pointAt(ring + 1, sector),
      pointAt(ring + 1, sector + 1),
      pointAt(ring, sector + 1),
    ];
  }).sort((a, b) => a[0][1] + a[2][1] - b[0][1] - b[2][1]);
}

/** `swing`, from −1 to 1, multiplies every height. */
export function drawMembrane(canvas: HTMLCanvasElement, facets: Point[][], swing: number): void {
  const pen = canvas.getContext('2d')!;
  const style = getComputedStyle(canvas);
  const radius = (FILL * canvas.width) / 2;
  pen.resetTransform();
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(radius, 0, 0, radius, canvas.width / 2, canvas.height / 2);
  pen.lineJoin = 'round';

  const palette = shades();
  pen.lineWidth = 1 / radius;
  for (const corners of facets) {
    const height = (swing * (corners[0][2] + corners[2][2])) / 2;
    const colour = palette[Math.round(((height + 1) / 2) * (palette.length - 1))];
    pen.fillStyle = `rgb(${colour.join()})`;
    pen.strokeStyle = `rgb(${colour.map((channel) => 0.8 * channel + 22).join()})`;
    pen.beginPath();
    for (const [x, y, z] of corners) pen.lineTo(x, TILT * y - LIFT * swing * z);
    pen.closePath();
    pen.fill();
    pen.stroke();
  }

  // The near half of the shell, which hides a trough that hangs below the rim.
  pen.fillStyle = style.getPropertyValue('--edge');
  pen.beginPath();
  pen.ellipse(0, 0, 1, TILT, 0, 0, Math.PI);
  pen.ellipse(0, SHELL, 1, TILT, 0, Math.PI, 0, true);
  pen.fill();
}
