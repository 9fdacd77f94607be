/** The modes of a drum: a gallery of their shapes, and the chosen one in motion. */
import { drumOf, surfaceOf } from '../../shared/drum.js';
import type { Mode } from '../../worker/matrix/types.js';
import { make } from '../dom.js';
import { keepPainted, paint } from './colour-scale.js';
import { type Surface, drawMembrane, facetsOf } from './membrane.js';

const THUMBNAIL_PIXELS = 128;
/** The lowest mode swings once in this time. A drum that never stopped would slow the page's other work. */
const PERIOD_MS = 1800;
const RINGING_MS = 3600;

const stillness = matchMedia('(prefers-reduced-motion: reduce)');

function thumbnail(surface: Surface): HTMLCanvasElement {
  const canvas = make('canvas', { width: `${THUMBNAIL_PIXELS}`, height: `${THUMBNAIL_PIXELS}` });
  const placeOf = (pixel: number): number => (2 * pixel + 1) / THUMBNAIL_PIXELS - 1;
  keepPainted(canvas, () =>
    paint(canvas, (k) => surface(placeOf(k % THUMBNAIL_PIXELS), placeOf(Math.floor(k / THUMBNAIL_PIXELS)))),
  );
  return canvas;
}

/** Swings a whole number of times, so that it comes to rest in full stretch. */
function ring(canvas: HTMLCanvasElement, surface: Surface, pitch: number, isChosen: () => boolean): void {
  const facets = facetsOf(surface);
  const swings = stillness.matches ? 0 : Math.round((pitch * RINGING_MS) / PERIOD_MS);
  const start = performance.now();
  keepPainted(canvas, () => drawMembrane(canvas, facets, 1));
  const move = (): void => {
    if (!canvas.isConnected || !isChosen()) return;
    const done = Math.min(swings, (pitch * (performance.now() - start)) / PERIOD_MS);
    drawMembrane(canvas, facets, Math.cos(2 * Math.PI * done));
    if (done < swings) requestAnimationFrame(move);
  };
  requestAnimationFrame(move);
}

export function modesFigure(modes: Mode[]): HTMLElement {
  const drum = drumOf(modes[0].heights.length);
  const stage = make('canvas', { class: 'membrane', width: '960', height: '580', role: 'img' });
  let strikes = 0;
  const choices = modes.map(({ pitch, heights }, j) => {
    const surface = surfaceOf(drum, heights);
    const name = `Mode ${j + 1}, at ${pitch.toFixed(2)} times the lowest pitch`;
    const choice = make(
      'button',
      { type: 'button', 'aria-label': name },
      thumbnail(surface),
      `× ${pitch.toFixed(2)}`,
    );
    choice.addEventListener('click', () => {
      const strike = ++strikes;
      for (const other of choices) other.ariaPressed = String(other === choice);
      stage.ariaLabel = name;
      ring(stage, surface, pitch, () => strike === strikes);
    });
    return choice;
  });
  // The first modes are too plain to show what the others are like.
  choices[Math.min(choices.length - 1, 8)].click();
  const note = make(
    'small',
    {},
    'each eigenvector is a shape, and √λ is its pitch · choose one to strike it',
  );
  return make(
    'figure',
    { class: 'modes' },
    make('figcaption', {}, make('b', {}, 'Modes'), ' the ways in which the drum can ring', note),
    stage,
    make('div', { class: 'gallery' }, ...choices),
  );
}
