/** The matrices that the page can make. */
import { drumOf } from './drum.js';
import { randomSource } from './random.js';

/** `part` is 1 for the imaginary part. */
type Entry = (i: number, j: number, part: number) => number;

interface Generator {
  readonly title: string;
  readonly description: string;
  readonly defaultOrder: number;
  readonly isComplex?: boolean;
  entries(order: number): Entry;
}

const WAVE_NUMBER = 11;
const WAVE_STRENGTH = 16;

/** I + K, where K couples the points of a closed curve by a wave that fades with distance. */
function waves(order: number): Entry {
  const angles = Float64Array.from({ length: order }, (_, i) => (2 * Math.PI * i) / order);
  const radius = (angle: number): number => 1 + 0.3 * Math.cos(3 * angle);
  const x = angles.map((angle) => radius(angle) * Math.cos(angle));
  const y = angles.map((angle) => radius(angle) * Math.sin(angle));
  return (i, j, part) => {
    const phase = WAVE_NUMBER * Math.sqrt((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2);
    const wave = (part ? Math.sin(phase) : Math.cos(phase)) / Math.sqrt(1 + phase);
    return (WAVE_STRENGTH / order) * wave + (i === j && !part ? 1 : 0);
  };
}

/** The five-point Laplacian, on a grid whose last row may be short. */
function heat(order: number): Entry {
  const side = Math.ceil(Math.sqrt(order));
  return (i, j) => {
    const gap = Math.abs(i - j);
    const areNeighbours = gap === side || (gap === 1 && Math.max(i, j) % side !== 0);
    return gap === 0 ? 4 : areNeighbours ? -1 : 0;
  };
}

/** The same on a disc, whose rim is held. */
function drum(order: number): Entry {
  const { points } = drumOf(order);
  return (i, j) => {
    const steps = Math.abs(points[i][0] - points[j][0]) + Math.abs(points[i][1] - points[j][1]);
    return steps === 0 ? 4 : steps === 1 ? -1 : 0;
  };
}

/** It relies on being asked for a row's entries in order. */
function dependent(order: number): Entry {
  const random = randomSource(2);
  const row = new Float64Array(order);
  return (_, j) => {
    if (j < order - 1) return (row[j] = Math.round(9 * random()));
    return row[0] + (order > 2 ? 2 * row[1] : 0);
  };
}

const TABLE = {
  waves: {
    title: 'Scattered waves',
    description: 'Points on a curve, each echoing all the others. Every entry is filled.',
    defaultOrder: 1024,
    entries: waves,
  },
  complexWaves: {
    title: 'Complex waves',
    description: 'The same echoes with their phases. The pictures show moduli.',
    defaultOrder: 512,
    isComplex: true,
    entries: waves,
  },
  random: {
    title: 'Random',
    description: 'Entries drawn evenly from −1 to 1. Its eigenvalues fill a disc.',
    defaultOrder: 1024,
    entries: () => randomSource(1),
  },
  heat: {
    title: 'Heat on a grid',
    description: 'The Laplacian of a square grid. It is nearly empty, and its inverse is full.',
    defaultOrder: 256,
    entries: heat,
  },
  drum: {
    title: 'Drum',
    description: 'Points of a round skin, each pulled by its neighbours. The eigenvectors are its modes.',
    // So many points of a grid lie within 18 steps of one, which makes the drum symmetric.
    defaultOrder: 1009,
    entries: drum,
  },
  blur: {
    title: 'Gaussian blur',
    description: 'It blurs a signal. Its singular values fall through ten decades, too many for f32.',
    defaultOrder: 96,
    entries: () => (i, j) => Math.exp(-((i - j) ** 2) / 10),
  },
  hilbert: {
    title: 'Hilbert',
    description: 'Entries 1 / (i + j + 1). Each further row costs about a digit and a half.',
    defaultOrder: 8,
    entries: () => (i, j) => 1 / (i + j + 1),
  },
  dependent: {
    title: 'Singular',
    description: 'Small whole numbers, with a last column made from the first two.',
    defaultOrder: 8,
    entries: dependent,
  },
} satisfies Record<string, Generator>;

export type GeneratorName = keyof typeof TABLE;

export const GENERATORS: Record<GeneratorName, Generator> = TABLE;
