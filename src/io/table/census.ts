/** What each column of a refused table holds, so that the error can say which ones to pick. */
import { ParseError } from '../../matrix/errors.js';
import {
  type Outline,
  type Selection,
  describeColumns,
  resolveColumns,
  suggestColumns,
  withColumns,
} from '../columns.js';
import { quote } from '../line-reader.js';
import { ELLIPSIS, notANumber } from '../not-a-number.js';
import { isNumber } from '../notation.js';
import { isText } from './cells.js';
import type { Row } from './rows.js';
import { type Survey, isRegular } from './survey.js';
import { isWide } from './wide.js';

/** The count goes on past the faulty line until it has seen this much. */
const LEAST_CHARACTERS = 2 ** 22;
/** The sentence about a cell, which its remedy follows. */
const VERDICT = / in column \d+ is [^.]+\./;

interface Tally {
  numbers: number;
  texts: number;
  firstText?: { readonly cell: string; readonly line: number };
}

interface Census {
  readonly tallies: readonly Tally[];
  readonly numeric: readonly boolean[];
  readonly faultyRow: Row | undefined;
}

/** Uses up the survey's lines. */
export function takeCensus(survey: Survey, faultyLine = 0): Census {
  const tallies = Array.from({ length: survey.width }, (): Tally => ({ numbers: 0, texts: 0 }));
  let faultyRow: Row | undefined;
  let characters = 0;
  for (const line of survey.lines) {
    if (line.number < survey.body[0].number) continue;
    if ((characters > LEAST_CHARACTERS && line.number > faultyLine) || isWide(line, survey.delimiter)) break;
    characters += line.text.length;
    const row = survey.split(line);
    if (!isRegular(row, survey)) continue;
    if (row.number === faultyLine) faultyRow = row;
    tallies.forEach((tally, j) => {
      const cell = row.cells[j];
      if (isNumber(cell)) tally.numbers++;
      else if (isText(cell) && tally.texts++ === 0) tally.firstText = { cell, line: row.number };
    });
  }
  const numeric = tallies.map(
    ({ numbers, texts }, j) => numbers > 0 && texts === 0 && j !== survey.labelColumn,
  );
  return { tallies, numeric, faultyRow };
}

function explained(fault: ParseError, survey: Survey, selection: Selection | undefined): ParseError {
  const { tallies, numeric, faultyRow } = takeCensus(survey, fault.line);
  if (!numeric.includes(true)) return fault;
  const outline: Outline = { ...survey, findNumeric: () => numeric };
  const wanted = resolveColumns(selection, outline);
  const columns = describeColumns(outline);
  const suggestion = suggestColumns(columns, wanted.slice(wanted.length - (selection?.rhs.length ?? 0)));
  const about = (j: number, { message, line }: ParseError, advice: string): ParseError => {
    const { name } = columns[j];
    const named = name ? message.replace(VERDICT, (end) => `${end} That column is ${quote(name)}.`) : message;
    return withColumns(new ParseError(named, line), columns, advice);
  };

  const cells = faultyRow?.cells ?? [];
  const isCause = (cell: string | undefined): boolean =>
    cell !== undefined && !isNumber(cell) && fault.message.includes(cell ? quote(cell) : 'is empty');
  const faulty = [...wanted, survey.labelColumn ?? wanted[0]].find((j) => isCause(cells[j]));
  const isAboutRow = faultyRow && fault.message.includes(quote(faultyRow.text.trim()));
  // The reader of plain tables may have misjudged one with text, so its message gives way to one on that text.
  const text =
    wanted.find((j) => tallies[j].texts > tallies[j].numbers) ??
    (faulty === undefined && survey.names && !isAboutRow
      ? wanted.find((j) => tallies[j].texts > 0)
      : undefined);
  const first = text === undefined ? undefined : tallies[text].firstText;
  if (text !== undefined && first) {
    const mayBeLabels = text === 0 && faulty === 0 && !selection;
    return about(text, mayBeLabels ? fault : notANumber(first.cell, first.line, text + 1), suggestion);
  }
  if (faulty === undefined || ELLIPSIS.test(cells[faulty])) return fault;
  return about(faulty, fault, survey.names && !numeric[faulty] ? suggestion : '');
}

/** Adds the table's columns to an error that picking some of them could settle. */
export function explainFault(
  fault: unknown,
  survey: () => Survey | undefined,
  selection: Selection | undefined,
): unknown {
  if (!(fault instanceof ParseError) || fault.columns) return fault;
  try {
    const found = survey();
    return found ? explained(fault, found, selection) : fault;
  } catch (other) {
    // The table is broken in a second way, and the first is the one to report.
    if (other instanceof ParseError) return fault;
    throw other;
  }
}
