/** Small matrices as tables of numbers, under their labels or else their indices. */
import type { Cell, MatrixView } from '../../worker/matrix/types.js';
import { make, table } from '../dom.js';

/** A column's points line up unless that would leave a wider gap than this. */
const MOST_PADDING = 9;

export function labelAt(labels: string[] | undefined, index: number): string {
  return labels?.[index] || String(index);
}

/** The characters that follow the units digit. */
function tailOf(text: string): number {
  return /[.e].*/.exec(text)?.[0].length ?? 0;
}

function numberTable(view: MatrixView, cells: Cell[][], showsAll: boolean): HTMLElement {
  const { symbol, caption, rowLabels, columnLabels, heatmap } = view;
  const textOf = ({ text, full }: Cell): string => (showsAll ? full : text);
  const tails = cells[0].map((_, j) => Math.max(...cells.map((row) => tailOf(textOf(row[j])))));
  const entry = (cell: Cell, j: number): HTMLElement => {
    const isNoise = cell.isNoise && !showsAll;
    const span = make('span', { title: cell.full, class: isNoise ? 'noise' : '' }, textOf(cell));
    if (!heatmap.isModulus && tails[j] <= MOST_PADDING) {
      span.style.marginRight = `${tails[j] - tailOf(textOf(cell))}ch`;
    }
    return span;
  };
  const heads = ['', ...tails.map((_, j) => labelAt(columnLabels, j))];
  const rows = cells.map((row, i) => [labelAt(rowLabels, i), ...row.map(entry)]);
  return table(`${symbol}, ${caption}`, heads, rows);
}

function tablesOf(views: MatrixView[], showsAll: boolean): HTMLElement[] {
  return views.flatMap((view) => (view.cells ? numberTable(view, view.cells, showsAll) : []));
}

/** Nothing, if all the matrices are too large. Where entries were rounded, a switch shows them whole. */
export function numberTables(views: MatrixView[]): HTMLElement | undefined {
  const cells = views.flatMap((view) => view.cells?.flat() ?? []);
  if (cells.length === 0) return undefined;
  const tables = make('div', { class: 'numbers' }, ...tablesOf(views, false));
  if (cells.every(({ text, full }) => text === full)) return tables;

  const tick = make('input', { type: 'checkbox' });
  const note = make('small', {}, 'A grey 0 stands for an entry within rounding error of zero.');
  const hasNoise = cells.some(({ isNoise }) => isNoise);
  tick.addEventListener('change', () => {
    tables.replaceChildren(...tablesOf(views, tick.checked));
    note.hidden = tick.checked;
  });
  const label = make('label', { class: 'tick' }, tick, 'All digits');
  return make('div', {}, tables, make('div', { class: 'row digits' }, label, hasNoise && note));
}
