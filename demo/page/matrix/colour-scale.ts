/** From a heatmap's values to colours. */

export interface ColourScale {
  readonly isSigned: boolean;
  readonly isLogarithmic: boolean;
  /** From −1 to 1. */
  positionOf(value: number): number;
  valueAt(position: number): number;
}

const darkScheme = matchMedia('(prefers-color-scheme: dark)');

const STOPS = {
  /** Warm above zero, cool below, and the page's own tone at zero. */
  entries: {
    light: [0x0b1f4f, 0x17479e, 0x2f86d0, 0x9fd0ee, 0xfbfaf7, 0xfcc98a, 0xee7a3b, 0xb92a3c, 0x54092f],
    dark: [0xe2fbff, 0x7fdcf7, 0x2f9be0, 0x1f4a8f, 0x10131c, 0x7d2c4a, 0xe35d3f, 0xffb454, 0xfff5cf],
  },
  /** A third of it is calm. The rest moves steadily away from the page's tone, for those who see no red. */
  residual: {
    light: [0xf5fbf7, 0xdff3e7, 0xbfe5cf, 0xe9dc8c, 0xf0a24e, 0xd2452f, 0x7a0c24],
    dark: [0x101a1b, 0x142c28, 0x1b4539, 0x605c26, 0xa86a24, 0xe85a3a, 0xff7d8a],
  },
};

export type Palette = keyof typeof STOPS;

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
  const span = Math.asinh(gain);
  return {
    isSigned,
    isLogarithmic: true,
    positionOf: (value) => Math.asinh((value / largest) * gain) / span,
    valueAt: (position) => (Math.sinh(position * span) / gain) * largest,
  };
}

/** The red, green and blue of each shade, from position −1 to 1. */
export function shades(palette: Palette = 'entries'): number[][] {
  const stops = STOPS[palette][darkScheme.matches ? 'dark' : 'light'];
  return Array.from({ length: (stops.length - 1) * SHADES_PER_STOP + 1 }, (_, shade) => {
    const place = shade / SHADES_PER_STOP;
    const [from, to, share] = [stops[Math.floor(place)], stops[Math.ceil(place)], place % 1];
    return [16, 8, 0].map((shift) => ((from >> shift) & 255) * (1 - share) + ((to >> shift) & 255) * share);
  });
}

/** Fills a canvas with the colours of the positions, one to a pixel. */
export function paint(
  canvas: HTMLCanvasElement,
  positionAt: (pixel: number) => number,
  palette?: Palette,
): void {
  // A whole pixel is one number, which is far quicker to copy than its four bytes.
  const colours = new Uint32Array(
    new Uint8ClampedArray(shades(palette).flatMap((rgb) => [...rgb, 255])).buffer,
  );
  const image = new ImageData(canvas.width, canvas.height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let pixel = 0; pixel < pixels.length; pixel++)
    pixels[pixel] = colours[Math.round(((positionAt(pixel) + 1) / 2) * (colours.length - 1))];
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
