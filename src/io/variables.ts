/** Picking one of the named arrays of a file. */
import { ParseError } from '../matrix/errors.js';
import { errorAt, listOf, quote } from './line-reader.js';

interface Named {
  readonly name: string;
  readonly line?: number;
}

export function withVariables(fault: ParseError, all: readonly Named[]): ParseError {
  return Object.assign(fault, { variables: [...new Set(all.map(({ name }) => name))] });
}

/** Of several with one name the last counts, as in NumPy and Octave. A refusal suggests `example`. */
export function chooseVariable<Item extends Named>(
  all: readonly Item[],
  asked: string | undefined,
  example: Item = all[0],
): Item {
  const chosen =
    asked === undefined && all.length === 1 ? all[0] : all.findLast(({ name }) => name === asked);
  if (chosen) return chosen;
  const names = listOf(all, ({ name }) => quote(name));
  if (asked !== undefined) {
    throw withVariables(
      new ParseError(`No variable is named ${quote(asked)}. The file holds ${names}.`),
      all,
    );
  }
  const cause = `holds ${all.length} variables: ${names}. Pick one, as with { variable: ${quote(example.name)} }.`;
  const { line } = all[1];
  throw withVariables(line ? errorAt(line, `the file ${cause}`) : new ParseError(`The file ${cause}`), all);
}

/** For the formats that hold one matrix. */
export function checkNoVariable(asked: string | undefined): void {
  if (asked === undefined) return;
  const message = `The file has no variables, so leave out { variable: ${quote(asked)} }. Only .npz and Octave's text files have them.`;
  throw withVariables(new ParseError(message), []);
}
