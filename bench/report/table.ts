export interface Column<Item> {
  title: string;
  /** Aligns the column to the right. */
  numeric?: boolean;
  cell: (item: Item) => string | number | undefined;
}

/** A plain-text table, with a blank line wherever `groupOf` changes. With no items it is empty. */
export function formatTable<Item>(
  columns: Column<Item>[],
  items: Item[],
  groupOf?: (item: Item) => string,
): string {
  if (items.length === 0) return '';
  const titles = columns.map((column) => column.title);
  const body = items.map((item) => columns.map((column) => String(column.cell(item) ?? '')));
  const widths = titles.map((title, c) => Math.max(title.length, ...body.map((cells) => cells[c].length)));
  const line = (cells: string[]): string =>
    cells
      .map((cell, c) => (columns[c].numeric ? cell.padStart(widths[c]) : cell.padEnd(widths[c])))
      .join('  ')
      .trimEnd();

  const lines = [line(titles), line(widths.map((width) => '-'.repeat(width)))];
  body.forEach((cells, i) => {
    if (groupOf && i > 0 && groupOf(items[i]) !== groupOf(items[i - 1])) lines.push('');
    lines.push(line(cells));
  });
  return lines.join('\n');
}

/** Three significant digits, or the whole number where it has more. */
export function figure(value: number | undefined): string | undefined {
  if (value === undefined) return undefined;
  return value >= 99.95 ? value.toFixed(0) : value.toPrecision(3);
}

export function percent(share: number | undefined): string | undefined {
  return share === undefined ? undefined : (100 * share).toFixed(1);
}
