/** A matrix as a picture, with its colour scale and the value under the pointer or the arrow keys. */
import { formatNumber, formatShape } from '../../shared/format.js';
import type { MatrixView } from '../../worker/matrix/types.js';
import { find, make } from '../dom.js';
import { keepPainted, paint, scaleFor } from './colour-scale.js';

const LEGEND_PIXELS = 128;
const LONGEST_TICK = 6;
const LONG_STEP = 16;
const ARROWS: Record<string, [number, number] | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

function describeCell({ heatmap, rowLabels, columnLabels }: MatrixView, cell: number): string {
  const [i, j] = [heatmap.rowOf[cell], heatmap.columnOf[cell]];
  const value = `${heatmap.isModulus ? 'modulus ' : ''}${formatNumber(heatmap.values[cell], 4)}`;
  return `${value} at row ${rowLabels?.[i] || i}, column ${columnLabels?.[j] || j}`;
}

function addProbe(figure: HTMLElement, view: MatrixView): void {
  const { width, height, values } = view.heatmap;
  const area = find('.cells', HTMLElement, figure);
  const marker = find('.marker', HTMLElement, figure);
  const readout = find('output', HTMLElement, figure);
  const largest = values.reduce((best, v, cell) => (Math.abs(v) > Math.abs(values[best]) ? cell : best), 0);
  let [x, y] = [largest % width, Math.floor(largest / width)];

  const rest = (): void => {
    marker.hidden = true;
    readout.textContent = values[largest]
      ? `Largest: ${describeCell(view, largest)}`
      : 'Every entry is zero.';
  };
  const moveTo = (toX: number, toY: number): void => {
    x = Math.max(0, Math.min(width - 1, Math.floor(toX)));
    y = Math.max(0, Math.min(height - 1, Math.floor(toY)));
    marker.hidden = false;
    marker.style.left = `${(100 * (x + 0.5)) / width}%`;
    marker.style.top = `${(100 * (y + 0.5)) / height}%`;
    readout.textContent = describeCell(view, y * width + x);
  };
  const follow = ({ clientX, clientY }: PointerEvent): void => {
    const box = area.getBoundingClientRect();
    moveTo(((clientX - box.left) / box.width) * width, ((clientY - box.top) / box.height) * height);
  };

  area.addEventListener('pointermove', follow);
  area.addEventListener('pointerdown', follow);
  area.addEventListener('pointerleave', ({ pointerType }) => pointerType === 'mouse' && rest());
  area.addEventListener('focus', () => moveTo(x, y));
  area.addEventListener('blur', rest);
  area.addEventListener('keydown', (event) => {
    const arrow = ARROWS[event.key];
    if (!arrow) return;
    event.preventDefault();
    const step = event.shiftKey ? LONG_STEP : 1;
    moveTo(x + step * arrow[0], y + step * arrow[1]);
  });
  rest();
}

export function heatmapFigure(view: MatrixView): HTMLElement {
  const { width, height, isModulus } = view.heatmap;
  const values = view.isResidual ? view.heatmap.values.map(Math.abs) : view.heatmap.values;
  const scale = scaleFor(values);
  const lowest = scale.isSigned ? -1 : 0;
  const along = (share: number): number => lowest + (1 - lowest) * share;
  const cells = make('canvas', { width: `${width}`, height: `${height}` });
  const legend = make('canvas', { width: `${LEGEND_PIXELS}`, height: '1' });
  const quarters = [0, 0.25, 0.5, 0.75, 1].map((share) => formatNumber(scale.valueAt(along(share)), 2));
  const isCrowded = quarters.some(({ length }) => length > LONGEST_TICK);
  const ticks = quarters.filter((_, i) => !isCrowded || i % 2 === 0);
  const facts = [
    formatShape(view),
    isModulus ? 'moduli' : view.isResidual && 'magnitudes',
    scale.isLogarithmic && 'log scale',
  ].filter(Boolean);
  const label = `Heatmap of ${view.symbol}, ${view.caption}. The arrow keys read its entries.`;

  const figure = make(
    'figure',
    { class: 'heatmap' },
    make(
      'figcaption',
      {},
      make('b', {}, view.symbol),
      ` ${view.caption}`,
      make('small', {}, facts.join(' · ')),
    ),
    make(
      'div',
      { class: 'cells', tabindex: '0', role: 'application', 'aria-label': label },
      cells,
      make('span', { class: 'marker' }),
    ),
    make('div', { class: 'legend' }, legend, make('div', {}, ...ticks.map((tick) => make('span', {}, tick)))),
    make('output'),
  );
  keepPainted(cells, () => paint(cells, (cell) => scale.positionOf(values[cell])));
  keepPainted(legend, () => paint(legend, (pixel) => along(pixel / (LEGEND_PIXELS - 1))));
  addProbe(figure, view);
  return figure;
}
