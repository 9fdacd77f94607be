import type { Skipped } from 'webgpu-linalg/io';
import { make } from '../dom.js';

const MOST_SHOWN = 12;

function list(name: string, texts: string[] | undefined): HTMLElement | undefined {
  if (!texts?.length) return undefined;
  const shown = texts.slice(0, MOST_SHOWN).map((text) => make('span', { class: 'tag' }, text));
  const rest = texts.length > MOST_SHOWN && `and ${texts.length - MOST_SHOWN} more`;
  return make('div', {}, make('dt', {}, name), make('dd', {}, ...shown, rest));
}

/** The text of a file that did not become part of the matrix. */
export function skippedNote(operand: string, { lines, columnLabels, rowLabels }: Skipped): HTMLElement {
  return make(
    'div',
    { class: 'skipped' },
    make('h4', {}, `Left out of ${operand}`),
    make(
      'dl',
      {},
      list('Titles and comments', lines),
      list('Column labels', columnLabels),
      list('Row labels', rowLabels),
    ),
  );
}
