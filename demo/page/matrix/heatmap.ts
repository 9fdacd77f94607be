/** A matrix as a picture, with its colour scale and the value under the pointer or the arrow keys. */
import { formatNumber, formatShape } from '../../shared/format.js';
import type { MatrixView } from '../../worker/matrix/types.js';
import { find, make } from '../dom.js';
import { keepPainted, paint } from './colour-scale.js';
import { entryColouring, residualColouring } from './colouring.js';
import { labelAt } from './number-tables.js';

const LEGEND_PIXELS = 128;
/** A longer side has only its first and last label. */
const MOST_LABELS = 12;
/** The characters that fit side by side above a heatmap. Labels with more stand upright. */
const CHARACTERS_ACROSS = 32;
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
  return `${value} at row ${labelAt(rowLabels, i)}, column ${labelAt(columnLabels, j)}`;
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

/** The labels along one side. A screen reader gets them from the readout instead. */
function axis(side: 'rows' | 'columns', count: number, labels: string[] | undefined): HTMLElement {
  const isWhole = count <= MOST_LABELS;
  const indices = isWhole ? Array.from({ length: count }, (_, index) => index) : [0, count - 1];
  const texts = indices.map((index) => labelAt(labels, index));
  const isUpright = isWhole && texts.some(({ length }) => length * count > CHARACTERS_ACROSS) && count > 3;
  return make(
    'div',
    {
      class: `axis ${side} ${isWhole ? 'whole' : 'ends'}${isUpright ? ' upright' : ''}`,
      'aria-hidden': 'true',
    },
    ...texts.map((title) => make('span', { title }, title)),
  );
}

export function heatmapFigure(view: MatrixView): HTMLElement {
  const { width, height, isModulus } = view.heatmap;
  const { palette, lowest, ticks, ends, remark, positionOf } = view.rounding
    ? residualColouring(view.rounding)
    : entryColouring(view.heatmap);
  const cells = make('canvas', { width: `${width}`, height: `${height}` });
  const legend = make('canvas', { width: `${LEGEND_PIXELS}`, height: '1' });
  const facts = [formatShape(view), isModulus && !view.rounding && 'moduli', remark].filter(Boolean);
  const label = `Heatmap of ${view.symbol}, ${view.caption}. The arrow keys read its entries.`;
  const spread = (name: string, texts: string[]): HTMLElement =>
    make('div', { class: name }, ...texts.map((text) => make('span', {}, text)));

  const figure = make(
    'figure',
    { class: view.rounding ? 'heatmap residual' : 'heatmap' },
    make(
      'figcaption',
      {},
      make('b', {}, view.symbol),
      ` ${view.caption}`,
      make('small', {}, facts.join(' · ')),
    ),
    axis('columns', view.cols, view.columnLabels),
    axis('rows', view.rows, view.rowLabels),
    make(
      'div',
      { class: 'cells', tabindex: '0', role: 'application', 'aria-label': label },
      cells,
      make('span', { class: 'marker' }),
    ),
    make('div', { class: 'legend' }, legend, spread('ticks', ticks), ends && spread('meaning', ends)),
    make('output'),
  );
  keepPainted(cells, () => paint(cells, positionOf, palette));
  keepPainted(legend, () =>
    paint(legend, (pixel) => lowest + ((1 - lowest) * pixel) / (LEGEND_PIXELS - 1), palette),
  );
  addProbe(figure, view);
  return figure;
}
