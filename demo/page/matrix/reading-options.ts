/** The options of `readMatrix` that settle an ambiguous file, as fields and in plain words. */
import type { ReadingOptions } from '../../worker/matrix/types.js';
import { make } from '../dom.js';

export type ReadingOption = 'header' | 'rowLabels' | 'delimiter' | 'decimal' | 'fill' | 'skipLines' | 'dtype';

interface Field {
  readonly label: string;
  /** The names of its values, by their JSON. A field without them takes a number. */
  readonly choices?: Record<string, string>;
}

const FIELDS: Record<ReadingOption, Field> = {
  header: { label: 'First row', choices: { true: 'Header', false: 'Entries' } },
  rowLabels: { label: 'First column', choices: { true: 'Labels', false: 'Entries' } },
  delimiter: {
    label: 'Separator',
    choices: { '","': 'Comma', '";"': 'Semicolon', '"\\t"': 'Tab', '" "': 'Spaces', '"|"': 'Bar' },
  },
  decimal: { label: 'Decimal mark', choices: { '"."': 'Point', '","': 'Comma' } },
  fill: { label: 'Empty cells' },
  skipLines: { label: 'Lines to skip' },
  dtype: { label: 'Huge integers', choices: { '"f64"': 'Round' } },
};

export interface Setting {
  readonly option: ReadingOption;
  readonly json: string;
  readonly label: string;
}

const ADVICE = /([Pp]ass )?(?:\{ (\w+): ('.'|\w+) \}|(dtype) ('f64')(?= to round))/g;

/** Rewrites a ParseError's advice to a programmer, such as "Pass { header: true }", and lists what it offers. */
export function settingsIn(message: string): { text: string; settings: Setting[] } {
  const settings = new Map<string, Setting>();
  const text = message.replace(
    ADVICE,
    (whole, verb: string | undefined, ...groups: (string | undefined)[]) => {
      const [name, literal] = [groups[0] ?? groups[2]!, groups[1] ?? groups[3]!];
      if (!Object.hasOwn(FIELDS, name)) return whole;
      const option = name as ReadingOption;
      const json = literal.startsWith("'") ? JSON.stringify(literal.slice(1, -1)) : literal;
      const label = `${FIELDS[option].label}: ${(FIELDS[option].choices?.[json] ?? json).toLowerCase()}`;
      settings.set(label, { option, json, label });
      return `${verb?.replace('Pass', 'Choose').replace('pass', 'choose') ?? ''}“${label}”`;
    },
  );
  return { text, settings: [...settings.values()] };
}

function controlFor(option: string, { choices }: Field): HTMLInputElement | HTMLSelectElement {
  if (!choices)
    return make('input', { 'data-option': option, type: 'number', step: 'any', placeholder: 'None' });
  const first = new Option(option === 'dtype' ? 'Refuse' : 'Detect', '');
  const rest = Object.entries(choices).map(([json, name]) => new Option(name, json));
  return make('select', { 'data-option': option }, first, ...rest);
}

export class ReadingFields {
  private readonly controls = new Map(
    Object.entries(FIELDS).map(([option, field]) => [option as ReadingOption, controlFor(option, field)]),
  );

  readonly element: HTMLDetailsElement = make(
    'details',
    {},
    make('summary', {}, 'How to read it'),
    make(
      'div',
      { class: 'pairs' },
      ...[...this.controls].map(([option, control]) => make('label', {}, FIELDS[option].label, control)),
    ),
  );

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
    this.element.open = true;
  }

  reset(): void {
    for (const control of this.controls.values()) control.value = '';
  }
}
