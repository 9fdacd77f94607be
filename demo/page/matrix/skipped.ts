import type { Skipped } from 'webgpu-linalg/io';
import { make, present } from '../dom.js';

const MOST_SHOWN = 12;

function list(name: string, texts: string[] | undefined): HTMLElement | undefined {
  if (!texts?.length) return undefined;
  const shown = texts.slice(0, MOST_SHOWN).map((text) => make('span', { class: 'tag' }, text));
  const rest = texts.length > MOST_SHOWN && `and ${texts.length - MOST_SHOWN} more`;
  return make('div', {}, make('dt', {}, name), make('dd', {}, ...shown, rest));
}

/** The text of a file that did not become part of the matrix. Labels that head a table need no listing. */
export function skippedNote(
  operand: string,
  skipped: Skipped | undefined,
  isTabled: boolean,
): HTMLElement | undefined {
  const lists = present([
    list('Titles and comments', skipped?.lines),
    !isTabled && list('Column labels', skipped?.columnLabels),
    !isTabled && list('Row labels', skipped?.rowLabels),
  ]);
  if (lists.length === 0) return undefined;
  return make(
    'div',
    { class: 'skipped' },
    make('h4', {}, `Left out of ${operand}`),
    make('dl', {}, ...lists),
  );
}
