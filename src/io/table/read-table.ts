/** Delimited text: CSV, TSV, cells pasted from a spreadsheet, and columns aligned with spaces. */
import { type Selection, pickColumns, resolveColumns } from '../columns.js';
import type { LineReader } from '../line-reader.js';
import { Notation } from '../notation.js';
import type { ReadMatrixOptions, Reading } from '../options.js';
import { explainFault, takeCensus } from './census.js';
import { readPicked } from './read-picked.js';
import { readPlain } from './read.js';
import { type Survey, surveyTable } from './survey.js';

export function readTable(
  open: () => LineReader,
  options: ReadMatrixOptions,
  selection: Selection | undefined,
): Reading {
  const notation = new Notation(options.decimal);
  const surveyOf = (lines: LineReader): Survey | undefined => surveyTable(lines, options, selection);
  const readOnce = (): Reading | undefined => {
    const lines = open();
    const survey = selection && surveyOf(lines);
    if (!survey) {
      const whole = readPlain(notation, open(), options);
      return whole && pickColumns(whole, selection);
    }
    const picks = resolveColumns(selection, { ...survey, findNumeric: () => takeCensus(survey).numeric });
    return readPicked(survey, picks, notation, lines, options);
  };
  try {
    for (; ; notation.restart()) {
      const reading = readOnce();
      if (reading) return reading;
    }
  } catch (fault) {
    throw explainFault(fault, () => surveyOf(open()), selection);
  }
}
