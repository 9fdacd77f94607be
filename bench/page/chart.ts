/** Draws the sweep as one SVG with no background, in colours that stand out on white and on black. */
import * as Plot from '@observablehq/plot';
import type { ChartPoint } from '../protocol.js';

const WIDTH = 900;
const INK = '#768390';
const TIME_COLUMNS = 3;
const TIME_PANEL_HEIGHT = 230;
const MEMORY_HEIGHT = 210;
const MARGINS = { marginLeft: 64, marginRight: 20, marginTop: 34, marginBottom: 36 };

const SERIES: { library: string; label: string; colour: string; symbol: Plot.SymbolName }[] = [
  { library: 'webgpu-linalg', label: 'webgpu-linalg', colour: '#2f81f7', symbol: 'circle' },
  { library: 'numpy-ts', label: 'numpy-ts', colour: '#db6d28', symbol: 'square' },
  { library: 'ml-matrix', label: 'ml-matrix', colour: '#2ea043', symbol: 'triangle' },
  { library: 'openblas', label: 'OpenBLAS, called from Python', colour: '#a371f7', symbol: 'diamond' },
];
const TITLES: Record<string, string> = { cholesky: 'Cholesky', qr: 'QR', svd: 'SVD' };
const TIME_UNITS = ['ns', 'µs', 'ms', 's'];
const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB'];

const STYLES: Plot.PlotOptions = {
  width: WIDTH,
  color: { domain: SERIES.map(({ library }) => library), range: SERIES.map(({ colour }) => colour) },
  symbol: { domain: SERIES.map(({ library }) => library), range: SERIES.map(({ symbol }) => symbol) },
};

export function drawChart(points: ChartPoint[], caption: string): string {
  const withMemory = points.filter(({ peakBytes }) => peakBytes !== undefined);
  const parts = [
    legend(points),
    timePanels(points),
    ...(withMemory.length > 0 ? [memoryPanels(withMemory)] : []),
  ];
  const svg = document.createElementNS('http://www.w3.org/2000/svg', 'svg');
  let height = 0;
  for (const part of [...parts, footer(caption)]) {
    // Plot's style sheet is for a figure that stands alone in a page.
    part.querySelector('style')?.remove();
    part.setAttribute('y', `${height}`);
    part.setAttribute('font-size', '12');
    height += Number(part.getAttribute('height'));
    svg.append(part);
  }
  const label = 'Time and peak memory against the order of the matrix';
  const attributes = {
    width: WIDTH,
    height,
    viewBox: `0 0 ${WIDTH} ${height}`,
    color: INK,
    'aria-label': label,
  };
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, `${value}`);
  // Hundredths of a pixel are enough, and keep the file small.
  return new XMLSerializer()
    .serializeToString(svg)
    .replace(/<[^>]*>/g, (tag) => tag.replace(/(\.\d\d)\d+/g, '$1'));
}

function legend(points: ChartPoint[]): Element {
  const shown = SERIES.filter(({ library }) => points.some((point) => point.library === library));
  const x = (_: unknown, index: number): number => MARGINS.marginLeft + 140 * index;
  return Plot.plot({
    ...STYLES,
    height: 30,
    margin: 0,
    x: { type: 'identity', axis: null },
    marks: [
      Plot.dot(shown, { x, fill: 'library', symbol: 'library', r: 5 }),
      Plot.text(shown, { x, text: 'label', textAnchor: 'start', dx: 12, fontSize: 13 }),
    ],
  });
}

function timePanels(points: ChartPoint[]): Element {
  const operations = operationsOf(points);
  const facets = {
    fx: ({ operation }: { operation: string }): number => operations.indexOf(operation) % TIME_COLUMNS,
    fy: ({ operation }: { operation: string }): number =>
      Math.floor(operations.indexOf(operation) / TIME_COLUMNS),
  };
  const nanoseconds = ({ ms }: ChartPoint): number => ms * 1e6;
  return Plot.plot({
    ...STYLES,
    ...MARGINS,
    height: TIME_PANEL_HEIGHT * Math.ceil(operations.length / TIME_COLUMNS) + 70,
    fx: { axis: null, padding: 0.08 },
    fy: { axis: null, padding: 0.08 },
    x: logScale(
      points.map(({ order }) => order),
      4,
      'Order',
    ),
    y: logScale(
      points.map(nanoseconds),
      10,
      'Time of one call; QR with Q and R, and the SVD with its vectors',
      (ns) => inUnits(ns, 1000, TIME_UNITS),
    ),
    marks: [...curves(points, { ...facets, y: nanoseconds }), titles(operations, facets)],
  });
}

function memoryPanels(points: ChartPoint[]): Element {
  const operations = operationsOf(points);
  const facets = { fx: 'operation' };
  const matrixBytes = ({ order }: ChartPoint): number => 8 * order ** 2;
  const peaks = points.flatMap(({ peakBytes }) => peakBytes ?? []);
  // The smallest matrices would stretch the axis far below any heap.
  const sized = points.filter((point) => matrixBytes(point) >= Math.min(...peaks) / 4);
  const label = 'Peak WebAssembly heap of webgpu-linalg; dashed, the size of the matrix';
  return Plot.plot({
    ...STYLES,
    ...MARGINS,
    height: MEMORY_HEIGHT,
    fx: { axis: null, domain: operations },
    x: logScale(
      points.map(({ order }) => order),
      16,
      'Order',
    ),
    y: logScale([...peaks, ...sized.map(matrixBytes)], 4, label, (value) => inUnits(value, 1024, BYTE_UNITS)),
    marks: [
      Plot.line(sized, { ...facets, x: 'order', y: matrixBytes, strokeDasharray: '3 3', strokeWidth: 1 }),
      ...curves(points, { ...facets, y: 'peakBytes' }),
      titles(operations, facets),
    ],
  });
}

function footer(caption: string): Element {
  return Plot.plot({
    width: WIDTH,
    height: 28,
    margin: 0,
    marks: [Plot.text([caption], { frameAnchor: 'middle' })],
  });
}

/** Ours is drawn last, so that it lies on top. */
function curves(points: ChartPoint[], channels: Plot.LineOptions & Plot.DotOptions): Plot.Markish[] {
  return SERIES.toReversed().flatMap(({ library }) => {
    const own = points.filter((point) => point.library === library);
    return [
      Plot.line(own, { ...channels, x: 'order', stroke: 'library', strokeWidth: 1.75 }),
      Plot.dot(own, { ...channels, x: 'order', fill: 'library', symbol: 'library', r: 2.75 }),
    ];
  });
}

function titles(operations: string[], facets: Plot.MarkOptions): Plot.Markish {
  const text = ({ operation }: { operation: string }): string => TITLES[operation] ?? operation;
  return Plot.text(
    operations.map((operation) => ({ operation })),
    { ...facets, text, frameAnchor: 'top-left', dx: 6, dy: 4, fontWeight: 'bold' },
  );
}

function operationsOf(points: ChartPoint[]): string[] {
  return [...new Set(points.map(({ operation }) => operation))];
}

/** With a tick at each power of `step`. */
function logScale(
  values: number[],
  step: number,
  label: string,
  tickFormat = (value: number) => `${value}`,
): Plot.ScaleOptions {
  const domain = [Math.min(...values) / 1.3, Math.max(...values) * 1.3];
  const ticks = Array.from({ length: 20 }, (_, power) => step ** power).filter(
    (tick) => tick >= domain[0] && tick <= domain[1],
  );
  return { type: 'log', base: step, domain, ticks, tickFormat, label, labelArrow: 'none', grid: true };
}

function inUnits(value: number, base: number, units: string[]): string {
  const power = units.findLastIndex((_, index) => value >= base ** index);
  return `${value / base ** power} ${units[power]}`;
}
