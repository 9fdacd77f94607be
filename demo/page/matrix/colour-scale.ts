/** From a heatmap's values to colours: warm above zero, cool below, and the page's own tone at zero. */

export interface ColourScale {
  readonly isSigned: boolean;
  readonly isLogarithmic: boolean;
  /** From −1 to 1. */
  positionOf(value: number): number;
  valueAt(position: number): number;
}

const darkScheme = matchMedia('(prefers-color-scheme: dark)');

const STOPS = {
  light: [0x0b1f4f, 0x17479e, 0x2f86d0, 0x9fd0ee, 0xfbfaf7, 0xfcc98a, 0xee7a3b, 0xb92a3c, 0x54092f],
  dark: [0xe2fbff, 0x7fdcf7, 0x2f9be0, 0x1f4a8f, 0x10131c, 0x7d2c4a, 0xe35d3f, 0xffb454, 0xfff5cf],
};
const SHADES_PER_STOP = 8;

/** A scale turns logarithmic where the largest value is this many times the median, which would else be lost. */
const LINEAR_UP_TO = 10;
const MOST_DECADES = 12;

export function scaleFor(values: Float64Array): ColourScale {
  const sizes = values.map(Math.abs).filter(Boolean).sort();
  const isSigned = values.some((value) => value < 0);
  const largest = sizes.at(-1) ?? 0;
  const spread = largest / sizes[sizes.length >> 1];
  if (!(spread > LINEAR_UP_TO)) {
    return {
      isSigned,
      isLogarithmic: false,
      positionOf: (v) => v && v / largest,
      valueAt: (t) => t * largest,
    };
  }
  // asinh is linear near zero and logarithmic beyond, so it serves both signs.
  const gain = Math.min(4 * spread, 10 ** MOST_DECADES);
  return {
    isSigned,
    isLogarithmic: true,
    positionOf: (value) => Math.asinh((value / largest) * gain) / Math.asinh(gain),
    valueAt: (position) => (Math.sinh(position * Math.asinh(gain)) / gain) * largest,
  };
}

/** The red, green and blue of each shade, from position −1 to 1. */
export function shades(): number[][] {
  const stops = STOPS[darkScheme.matches ? 'dark' : 'light'];
  return Array.from({ length: (stops.length - 1) * SHADES_PER_STOP + 1 }, (_, shade) => {
    const place = shade / SHADES_PER_STOP;
    const [from, to, share] = [stops[Math.floor(place)], stops[Math.ceil(place)], place % 1];
    return [16, 8, 0].map((shift) => ((from >> shift) & 255) * (1 - share) + ((to >> shift) & 255) * share);
  });
}

/** Fills a canvas with the colours of the positions, one to a pixel. */
export function paint(canvas: HTMLCanvasElement, positionAt: (pixel: number) => number): void {
  const palette = shades();
  const image = new ImageData(canvas.width, canvas.height);
  image.data.fill(255);
  for (let pixel = 0; pixel < image.width * image.height; pixel++) {
    image.data.set(palette[Math.round(((positionAt(pixel) + 1) / 2) * (palette.length - 1))], 4 * pixel);
  }
  canvas.getContext('2d')!.putImageData(image, 0, 0);
}

const painters = new WeakMap<Element, () => void>();

darkScheme.addEventListener('change', () => {
  for (const canvas of document.querySelectorAll('canvas')) painters.get(canvas)?.();
});

/** Paints now, and again whenever the page changes between light and dark. */
export function keepPainted(canvas: HTMLCanvasElement, repaint: () => void): void {
  painters.set(canvas, repaint);
  repaint();
}
