/** Lets the visitor pick some columns of a table, or one variable of a file that has several. */
import { countOf } from '../../shared/format.js';
import type { Offer, Operand, Picks } from '../../worker/matrix/types.js';
import { type Child, button, make } from '../dom.js';

type Pick = (picks: Picks) => void;

const ordinals = new Intl.PluralRules('en', { type: 'ordinal' });
const ENDINGS: Partial<Record<Intl.LDMLPluralRule, string>> = { one: 'st', two: 'nd', few: 'rd' };

/** By an ordinal, since the tables count from 0 and the refusals from 1. */
function nameOf({ index, name }: Offer['columns'][number]): string {
  return name ?? `${index + 1}${ENDINGS[ordinals.select(index + 1)] ?? 'th'} column`;
}

function variableChooser(operand: Operand, { variables }: Offer, chosen: Picks, pick: Pick): Child {
  if (variables.length < 2) return undefined;
  const buttons = variables.map((variable) =>
    Object.assign(
      button(variable, () => pick({ variable })),
      { ariaPressed: String(variable === chosen.variable) },
    ),
  );
  const legend = make('legend', {}, `The variable to use as ${operand}`);
  return make('fieldset', {}, legend, make('div', { class: 'row' }, ...buttons));
}

function columnChooser(
  operand: Operand,
  { columns }: Offer,
  chosen: Picks,
  pick: Pick,
  isOpen: boolean,
): Child {
  // One with neither a name nor numbers is a margin, or the row labels.
  const listed = columns.filter(({ name, isNumeric }) => isNumeric || name);
  const numeric = listed.filter(({ isNumeric }) => isNumeric);
  if (numeric.length < (isOpen ? 1 : 2)) return undefined;
  const boxes = listed.map(({ index, isNumeric }) =>
    Object.assign(make('input', { type: 'checkbox', value: String(index) }), {
      disabled: !isNumeric,
      checked: isNumeric && (chosen.columns?.includes(index) ?? true),
    }),
  );
  const ticked = (): number[] => boxes.filter(({ checked }) => checked).map(({ value }) => Number(value));
  const use = button('Use these columns', () => pick({ ...chosen, columns: ticked() }));
  const count = make('span', { role: 'status' });
  const refresh = (): void => {
    use.disabled = ticked().length === 0;
    count.textContent = `${countOf(ticked().length, 'column')} ticked`;
  };
  const labels = listed.map((column, k) =>
    make(
      'label',
      { class: 'tick' },
      boxes[k],
      nameOf(column),
      !column.isNumeric && make('small', {}, '(not numbers)'),
    ),
  );
  const title = `Choose the columns of ${operand}`;
  const chooser = make(
    'details',
    {},
    make('summary', {}, title, chosen.columns && ` (${ticked().length} of ${numeric.length} in use)`),
    make('div', { class: 'row ticks', role: 'group', 'aria-label': title }, ...labels),
    make('div', { class: 'row' }, use, count),
  );
  chooser.open = isOpen;
  chooser.addEventListener('change', refresh);
  refresh();
  return chooser;
}

/** Nothing, if there is nothing to choose. After a refusal the columns are shown unfolded. */
export function chooser(
  operand: Operand,
  offer: Offer,
  chosen: Picks,
  pick: Pick,
  isRefused: boolean,
): Child {
  const parts = [
    variableChooser(operand, offer, chosen, pick),
    columnChooser(operand, offer, chosen, pick, isRefused),
  ];
  return parts.some(Boolean) && make('div', { class: 'chooser stack' }, ...parts);
}
