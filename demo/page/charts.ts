/** The charts. Their library is large, so this file is loaded only when one is drawn. */
import * as Plot from '@observablehq/plot';
import { formatComplex, formatNumber } from '../shared/format.js';

const FRAME = {
  marginLeft: 52,
  marginRight: 18,
  marginTop: 26,
  marginBottom: 38,
  style: { fontSize: '12px' },
};
const MOST_TICKS = 6;
const MOST_DOTS = 64;
const TICK: Plot.VectorShapeImplementation = {
  draw(pen, length) {
    pen.moveTo(0, 0);
    pen.lineTo(0, -length);
  },
};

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

function linearAxis(label: string, domain: number[], pixels: number): Plot.ScaleOptions {
  const tickFormat = (value: number): string => formatNumber(value, 4);
  return { label, labelArrow: false, labelAnchor: 'center', domain, ticks: pixels / 80, tickFormat };
}

/** The middle of the values, and half their range. Halving first keeps both in range. */
function extentOf(values: Float64Array): { middle: number; reach: number } {
  const [low, high] = [Math.min(...values) / 2, Math.max(...values) / 2];
  return { middle: low + high, reach: high - low };
}

/** Half the width of a chart, with a margin. Values that all but coincide are shown on the scale of their size. */
function roomFor(reach: number, size: number): number {
  return Math.max(1.08 * reach, size / 50) || 1;
}

/** Real eigenvalues as marks on a line. Where they are too many to tell apart, bars above it count them. */
export function lineChart(values: Float64Array, width: number): Element {
  const { middle, reach } = extentOf(values);
  const room = roomFor(reach, Math.abs(middle));
  const isFew = values.length <= MOST_DOTS;
  const points = Array.from(values, (value, i) => ({ value, index: i + 1 }));
  const title = ({ index, value }: (typeof points)[number]): string =>
    `No. ${index}: ${formatNumber(value, 6)}`;
  const onLine = { x: 'value', frameAnchor: 'bottom' } as const;
  const bars = Plot.binX<Plot.RectYOptions>(
    { y: 'count' },
    { x: 'value', thresholds: Math.round(width / 14), fill: 'var(--accent)', fillOpacity: 0.3 },
  );
  return Plot.plot({
    ...FRAME,
    marginLeft: isFew ? FRAME.marginRight : FRAME.marginLeft,
    width,
    height: isFew ? 100 : 190,
    ariaLabel: `The ${values.length} eigenvalues on the real line`,
    x: linearAxis('Eigenvalue', [middle - room, middle + room], width),
    y: isFew ? undefined : { label: 'How many', labelArrow: false, grid: true, ticks: 4, tickFormat: 'd' },
    marks: [
      Plot.frame({ anchor: 'bottom' }),
      isFew ? null : Plot.rectY(points, bars),
      isFew
        ? Plot.dot(points, { ...onLine, r: 5, fill: 'var(--accent)', stroke: 'var(--surface)' })
        : Plot.vector(points, {
            ...onLine,
            shape: TICK,
            anchor: 'start',
            length: 12,
            stroke: 'var(--accent)',
            strokeWidth: 1,
            strokeOpacity: 0.4,
          }),
      Plot.tip(points, Plot.pointerX({ ...onLine, title, anchor: 'bottom', fill: 'var(--surface)' })),
    ],
  });
}

/** Both axes have one scale, so that a circle looks like one. */
export function planeChart(re: Float64Array, im: Float64Array, width: number): Element {
  const height = Math.min(width, 420);
  const [across, up] = [extentOf(re), extentOf(im)];
  const wide = width - FRAME.marginLeft - FRAME.marginRight;
  const high = height - FRAME.marginTop - FRAME.marginBottom;
  const roomUp = roomFor(
    Math.max(up.reach, across.reach * (high / wide)),
    Math.hypot(across.middle, up.middle),
  );
  const roomAcross = roomUp * (wide / high);
  const points = Array.from(re, (x, i) => ({ x, y: im[i] }));
  const place = { x: 'x', y: 'y' };
  const title = ({ x, y }: (typeof points)[number]): string => formatComplex(x, y, 6);
  const axis = { stroke: 'var(--edge)', clip: true };
  return Plot.plot({
    ...FRAME,
    width,
    height,
    grid: true,
    ariaLabel: `The ${re.length} eigenvalues in the complex plane`,
    x: linearAxis('Real part', [across.middle - roomAcross, across.middle + roomAcross], wide),
    y: {
      ...linearAxis('Imaginary part', [up.middle - roomUp, up.middle + roomUp], high),
      labelAnchor: 'top',
    },
    marks: [
      Plot.ruleX([0], axis),
      Plot.ruleY([0], axis),
      Plot.dot(points, {
        ...place,
        r: re.length <= MOST_DOTS ? 5 : 2,
        fill: 'var(--accent)',
        fillOpacity: 0.8,
      }),
      Plot.tip(points, Plot.pointer({ ...place, title, fill: 'var(--surface)' })),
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
