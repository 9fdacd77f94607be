/** The charts. Their library is large, so this file is loaded only when one is drawn. */
import * as Plot from '@observablehq/plot';
import { formatNumber } from '../shared/format.js';

const FRAME = {
  marginLeft: 52,
  marginRight: 18,
  marginTop: 26,
  marginBottom: 38,
  style: { fontSize: '12px' },
};
const MOST_TICKS = 6;
const MOST_DOTS = 64;

/** Whole decades that hold the values, with a tick on each, or on every few. */
function logAxis(values: number[], label: string | null): Plot.ScaleOptions {
  const exponents = values.length > 0 ? values.map(Math.log10) : [0];
  const low = Math.max(-323, Math.floor(Math.min(...exponents)));
  const high = Math.min(308, Math.max(low + 1, Math.ceil(Math.max(...exponents))));
  const step = Math.ceil((high - low) / MOST_TICKS);
  const power = (exponent: number): number => Number(`1e${exponent}`);
  const ticks = Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, i) => power(high - i * step));
  const tickFormat = (value: number): string => formatNumber(value, 1);
  return {
    type: 'log',
    domain: [power(low), power(high)],
    ticks,
    tickFormat,
    grid: true,
    label,
    labelArrow: false,
  };
}

/** The first `kept` values are in colour, and the rest grey. Zeros have no place on the axis. */
export function spectrumChart(values: Float64Array, kept: number, width: number, height: number): Element {
  const points = Array.from(values, (value, i) => ({ index: i + 1, value })).filter(({ value }) => value > 0);
  const y = logAxis(
    points.map(({ value }) => value),
    'Singular value',
  );
  const place = { x: 'index', y: 'value' };
  const floor = (y.domain as number[])[0];
  const title = ({ index, value }: (typeof points)[number]): string =>
    `No. ${index}: ${formatNumber(value, 6)}`;
  const isFew = values.length <= MOST_DOTS;
  return Plot.plot({
    ...FRAME,
    width,
    height,
    ariaLabel: `The ${values.length} singular values on a logarithmic axis`,
    x: {
      label: 'Number',
      labelArrow: false,
      domain: [1, Math.max(2, values.length)],
      inset: 6,
      ticks: Math.min(values.length - 1, width / 70) || 1,
      tickFormat: 'd',
    },
    y,
    marks: [
      Plot.areaY(points.slice(0, kept), {
        x: 'index',
        y1: floor,
        y2: 'value',
        fill: 'var(--accent)',
        fillOpacity: 0.14,
      }),
      Plot.line(points, { ...place, stroke: 'var(--muted)' }),
      Plot.line(points.slice(0, kept), { ...place, stroke: 'var(--accent)', strokeWidth: 2.5 }),
      isFew
        ? Plot.dot(points, { ...place, fill: (_, i) => (i < kept ? 'var(--accent)' : 'var(--muted)') })
        : null,
      Plot.tip(points, Plot.pointerX({ ...place, title, fill: 'var(--surface)' })),
    ],
  });
}

export interface SpeedPoint {
  readonly order: number;
  readonly gflops: number;
  readonly colour: string;
  readonly tip: string;
}

/** `all` sets the axes, so that charts side by side share them. */
export function speedChart(points: SpeedPoint[], all: SpeedPoint[], name: string, width: number): Element {
  const orders = [...new Set(all.map(({ order }) => order))];
  const place = { x: 'order', y: 'gflops' };
  return Plot.plot({
    ...FRAME,
    width,
    height: 270,
    ariaLabel: `${name}: GFLOPS against the order of the matrix`,
    x: { type: 'point', domain: orders, padding: 0.25, tickFormat: 'd', label: 'Order' },
    y: logAxis(
      all.map(({ gflops }) => gflops),
      'GFLOPS',
    ),
    color: { type: 'identity' },
    marks: [
      Plot.line(points, { ...place, z: 'colour', stroke: 'colour', strokeWidth: 2.5 }),
      Plot.dot(points, { ...place, fill: 'colour', r: 4, stroke: 'var(--surface)' }),
      Plot.tip(points, Plot.pointer({ ...place, title: 'tip', fill: 'var(--surface)' })),
    ],
  });
}
