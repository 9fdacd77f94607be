/** Small matrices as tables of numbers, under their labels or else their indices. */
import type { Cell, MatrixView } from '../../worker/matrix/types.js';
import { make, table } from '../dom.js';

export function labelAt(labels: string[] | undefined, index: number): string {
  return labels?.[index] || String(index);
}

/** The characters from the decimal point on. */
function tailOf(text: string): number {
  return /\..*/.exec(text)?.[0].length ?? 0;
}

/** The room that lines up a column's decimal points. Exponents and imaginary parts are left flush right. */
function paddingsOf(texts: string[]): number[] {
  const longest = Math.max(...texts.map(tailOf));
  const isPlain = !texts.some((text) => /[ei]/.test(text));
  return texts.map((text) => (isPlain ? longest - tailOf(text) : 0));
}

function numberTable(view: MatrixView, cells: Cell[][], showsAll: boolean): HTMLElement {
  const { symbol, caption, rowLabels, columnLabels } = view;
  const textOf = ({ text, full }: Cell): string => (showsAll ? full : text);
  const paddings = cells[0].map((_, j) => paddingsOf(cells.map((row) => textOf(row[j]))));
  const entry = (cell: Cell, padding: number): HTMLElement => {
    const span = make(
      'span',
      { title: cell.full, class: cell.isNoise && !showsAll ? 'noise' : '' },
      textOf(cell),
    );
    span.style.marginRight = `${padding}ch`;
    return span;
  };
  const heads = ['', ...paddings.map((_, j) => labelAt(columnLabels, j))];
  const rows = cells.map((row, i) => [
    labelAt(rowLabels, i),
    ...row.map((cell, j) => entry(cell, paddings[j][i])),
  ]);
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
