import { type Child, make } from './dom.js';

/** One figure of a `<dl class="stats">`, with what it means. */
export function stat(name: string, value: string, note: string, gauge?: Child): HTMLElement {
  return make(
    'div',
    {},
    make('dt', {}, name),
    make('dd', { class: 'value' }, value, gauge),
    make('dd', { class: 'note' }, note),
  );
}
