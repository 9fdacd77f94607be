/** The options that settle an ambiguous file, as fields. */
import type { ReadingOptions } from '../../worker/matrix/types.js';
import { make } from '../dom.js';

export type ReadingOption =
  'header' | 'rowLabels' | 'delimiter' | 'decimal' | 'fill' | 'skipLines' | 'dtype' | 'currency' | 'percent';

interface Field {
  readonly label: string;
  /** The names of its values, by their JSON. A field without them takes a number. */
  readonly choices?: Record<string, string>;
  /** What happens without a choice, if not detection. */
  readonly otherwise?: string;
}

export const FIELDS: Record<ReadingOption, Field> = {
  header: { label: 'First row', choices: { true: 'Header', false: 'Entries' } },
  rowLabels: { label: 'First column', choices: { true: 'Labels', false: 'Entries' } },
  delimiter: {
    label: 'Separator',
    choices: { '","': 'Comma', '";"': 'Semicolon', '"\\t"': 'Tab', '" "': 'Spaces', '"|"': 'Bar' },
  },
  decimal: { label: 'Decimal mark', choices: { '"."': 'Point', '","': 'Comma' } },
  fill: { label: 'Empty cells' },
  skipLines: { label: 'Lines to skip' },
  dtype: { label: 'Entries', choices: { '"f64"': 'Real', '"c128"': 'Complex' } },
  currency: { label: 'Currency signs', choices: { '"drop"': 'Drop' }, otherwise: 'Refuse' },
  percent: { label: 'Read 40% as', choices: { '"fraction"': '0.4', '"drop"': '40' }, otherwise: 'An error' },
};

export interface Setting {
  readonly option: ReadingOption;
  readonly json: string;
  readonly label: string;
}

function controlFor(
  option: string,
  { choices, otherwise = 'Detect' }: Field,
): HTMLInputElement | HTMLSelectElement {
  if (!choices)
    return make('input', { 'data-option': option, type: 'number', step: 'any', placeholder: 'None' });
  const first = new Option(otherwise, '');
  const rest = Object.entries(choices).map(([json, name]) => new Option(name, json));
  return make('select', { 'data-option': option }, first, ...rest);
}

export class ReadingFields {
  private readonly controls = new Map(
    Object.entries(FIELDS).map(([option, field]) => [option as ReadingOption, controlFor(option, field)]),
  );

  private readonly count = make('span');

  readonly element: HTMLDetailsElement = make(
    'details',
    {},
    make('summary', {}, 'How to read it', this.count),
    make(
      'div',
      { class: 'pairs' },
      ...[...this.controls].map(([option, control]) => make('label', {}, FIELDS[option].label, control)),
    ),
  );

  constructor() {
    this.element.addEventListener('change', () => this.showCount());
  }

  get options(): ReadingOptions {
    const chosen = [...this.controls].filter(([, { value }]) => value !== '');
    return Object.fromEntries(
      chosen.map(([option, { value }]) => [
        option,
        FIELDS[option].choices ? JSON.parse(value) : Number(value),
      ]),
    );
  }

  apply({ option, json }: Setting): void {
    this.controls.get(option)!.value = json;
    this.showCount();
  }

  reset(): void {
    for (const control of this.controls.values()) control.value = '';
    this.showCount();
  }

  /** The fields stay folded, since unfolded they would push a phone's settings a screen apart. */
  private showCount(): void {
    const { length } = Object.keys(this.options);
    this.count.textContent = length > 0 ? ` (${length} set)` : '';
  }
}
