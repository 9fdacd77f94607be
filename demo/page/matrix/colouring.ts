/** How a heatmap's values become colours, and what its legend says of them. */
import type { RealDType } from 'webgpu-linalg';
import { formatNumber } from '../../shared/format.js';
import type { Heatmap, Rounding } from '../../worker/matrix/types.js';
import { type Palette, scaleFor } from './colour-scale.js';

export interface Colouring {
  readonly palette: Palette;
  /** The legend runs from this position to 1. */
  readonly lowest: number;
  /** Evenly spaced along the legend. */
  readonly ticks: string[];
  /** What the legend's two ends mean. */
  readonly ends?: [string, string];
  readonly remark?: string;
  readonly positionOf: (cell: number) => number;
}

const LONGEST_TICK = 6;
/** Where the rounding level lies, from −1 to 1: a third of the way along. */
const AT_ROUNDING = -1 / 3;
const CALM_DECADES = 4;

/** Against the matrix's own largest entry. */
export function entryColouring({ values }: Heatmap): Colouring {
  const scale = scaleFor(values);
  const lowest = scale.isSigned ? -1 : 0;
  const quarters = [0, 0.25, 0.5, 0.75, 1].map((share) =>
    formatNumber(scale.valueAt(lowest + (1 - lowest) * share), 2),
  );
  const isCrowded = quarters.some(({ length }) => length > LONGEST_TICK);
  return {
    palette: 'entries',
    lowest,
    ticks: quarters.filter((_, i) => !isCrowded || i % 2 === 0),
    remark: scale.isLogarithmic ? 'log scale' : undefined,
    positionOf: (cell) => scale.positionOf(values[cell]),
  };
}

function verdictOn(worst: number, level: number, precision: RealDType): string {
  if (worst <= level) return `at ${precision}'s rounding level`;
  return `up to ${formatNumber(worst / level, 2)} × ${precision}'s rounding level`;
}

/** Against the type: calm up to its rounding level, and from there by decades to an error as large as the data. */
export function residualColouring({ relativeSizes, level, precision }: Rounding): Colouring {
  const worst = relativeSizes.reduce((most, size) => Math.max(most, size), 0);
  return {
    palette: 'residual',
    lowest: -1,
    ticks: [0, level, Math.sqrt(level), 1].map((tick) => formatNumber(tick, 1)),
    ends: [`Green: ${precision} rounding`, 'Red: no digits left'],
    remark: verdictOn(worst, level, precision),
    positionOf(cell) {
      const decades = Math.log10(relativeSizes[cell] / level);
      return decades <= 0
        ? AT_ROUNDING + (1 + AT_ROUNDING) * Math.max(-1, decades / CALM_DECADES)
        : AT_ROUNDING + (1 - AT_ROUNDING) * Math.min(1, decades / -Math.log10(level));
    },
  };
}
