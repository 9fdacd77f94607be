import type { Line } from './rows.js';
import { isWide } from './wide.js';

/** The layout is judged from a sample of this many rows of numbers, or of fewer if they are long. */
const NUMBER_ROWS = { usual: 32, least: 4 };
const SAMPLE = { lines: 1000, characters: 1 << 17, mostCharacters: 1 << 23 };
const NUMBER_ROW = /\d["']?[\s,;|]{1,40}["'(]?[-+−]?\.?\d/;

/** The first lines of the table. One of over a million cells ends the sample. */
export function takeSample(source: Iterator<Line, void>, delimiter: string | undefined): Line[] {
  const sample: Line[] = [];
  let numberRows = 0;
  let characters = 0;
  for (let step = source.next(); !step.done; step = source.next()) {
    sample.push(step.value);
    characters += step.value.text.length;
    if (NUMBER_ROW.test(step.value.text)) numberRows++;
    const enough = characters > SAMPLE.characters ? NUMBER_ROWS.least : NUMBER_ROWS.usual;
    if (numberRows >= enough || sample.length >= SAMPLE.lines || isWide(step.value, delimiter)) break;
    if (characters > SAMPLE.mostCharacters && sample.length > 2 * NUMBER_ROWS.least) break;
  }
  return sample;
}
