/** A ParseError's advice to a programmer, such as "Pass { header: true }", in the page's words. */
import type { ReadingOptions } from '../../worker/matrix/types.js';
import { FIELDS, type ReadingOption, type Setting } from './reading-options.js';

export interface Advice {
  readonly text: string;
  /** Each is worth a button. */
  readonly settings: Setting[];
}

const OPTION = /([Pp]ass )?(?:\{ (\w+): ('.'|\w+) \}|(dtype) ('\w+'))/g;
const REFUSED_CELL = /"([^"]*)" in column \d+ is not a number/;

const REWORDINGS: [RegExp, string][] = [
  [
    / To read only the columns of numbers, pass \{ columns: .*\] \}\./s,
    ' You can go on with only the columns of numbers.',
  ],
  [/ Pick one, as with \{ variable: .*" \}\./s, ' Choose one.'],
  [/Pass the file's content, not its name/, 'Choose or drop the file itself'],
  [/<tab>|<line break>/g, '\u2003'],
  [/\\(["\\])/g, '$1'],
];

/** What the page can do to every cell like the refused one, and has not yet been asked to. */
function settingsForAmount(cell: string, { currency, percent }: ReadingOptions): Setting[] {
  if (/\p{Sc}/u.test(cell) && !currency)
    return [{ option: 'currency', json: '"drop"', label: 'Drop the currency signs' }];
  if (!/^[-−+]?[\d.,\s]*%$/.test(cell) || percent) return [];
  return [
    { option: 'percent', json: '"fraction"', label: 'Read percentages as fractions' },
    { option: 'percent', json: '"drop"', label: 'Drop the % signs' },
  ];
}

export function adviceIn(message: string, options: ReadingOptions): Advice {
  const forAmount = settingsForAmount(REFUSED_CELL.exec(message)?.[1] ?? '', options);
  const settings = new Map(forAmount.map((setting) => [setting.label, setting]));
  const text = message.replace(
    OPTION,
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
  const offer = forAmount.length > 0 ? ' Or let the page change all such cells:' : '';
  return {
    text: REWORDINGS.reduce((words, [from, to]) => words.replace(from, to), text) + offer,
    settings: [...settings.values()],
  };
}
