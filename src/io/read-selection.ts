/** Unpacks a file, tells its format, and hands it to that format's reader. */
import { ArgumentError, LinalgError, ParseError } from '../matrix/errors.js';
import { readBrackets } from './brackets.js';
import { hasSignature, refuseBinary } from './bytes.js';
import { type Selection, pickColumns } from './columns.js';
import { detectText } from './detect.js';
import { gunzip } from './gzip.js';
import { readJson } from './json.js';
import { LineReader } from './line-reader.js';
import { readMatrixMarket } from './matrix-market/read.js';
import { SIGNATURE } from './npy/header.js';
import { readNpy } from './npy/read.js';
import { readNpz } from './npz/read.js';
import { isZip } from './npz/zip.js';
import { readOctave } from './octave/read.js';
import { isOctave } from './octave/variables.js';
import type { ReadMatrixOptions, Reading } from './options.js';
import { checkStringLength } from './size-checks.js';
import { readTable } from './table/read-table.js';
import { checkNoVariable } from './variables.js';

const QUOTE = 0x22;

/** JSON rows that begin with a number look like any matrix in brackets, until text or null turns up. */
function readRows(
  open: () => LineReader,
  { format, dtype }: ReadMatrixOptions,
  selection: Selection | undefined,
): Reading {
  try {
    return pickColumns(readBrackets(open(), dtype, format === 'json'), selection);
  } catch (fault) {
    if (!(fault instanceof ParseError) || fault.columns) throw fault;
    const { content } = open();
    const hasText = typeof content === 'string' ? content.includes('"') : content.includes(QUOTE);
    if (!hasText && !(selection && fault.message.includes('"null"'))) throw fault;
    try {
      return readJson(open(), dtype, selection);
    } catch (other) {
      throw other instanceof LinalgError && !(other instanceof ParseError && other.columns) ? fault : other;
    }
  }
}

function readContent(
  content: string | Uint8Array,
  options: ReadMatrixOptions,
  selection: Selection | undefined,
): Reading {
  const { format, dtype, skipLines, variable } = options;
  if (typeof content === 'string') {
    if (format === 'npy') throw new ArgumentError('An .npy file is binary, so pass its bytes, not a string.');
  } else if (format === 'npy' || hasSignature(content, SIGNATURE)) {
    if (format && format !== 'npy') {
      throw new ParseError(`The file is a NumPy .npy file, but the format given is '${format}'.`);
    }
    checkNoVariable(variable);
    return { matrix: readNpy(content, dtype, selection) };
  } else refuseBinary(content);

  checkStringLength(content, false);
  const open = (): LineReader => new LineReader(content, skipLines);
  const found = detectText(open());
  const isTable = format === 'csv' || format === 'tsv';
  // Taken for a table, Octave's sparse and integer matrices would be misread.
  if ((isTable || !format) && found !== 'mtx' && isOctave(open()))
    return readOctave(open(), options, selection);
  checkNoVariable(variable);
  if (isTable) return readTable(open, options, selection);
  if (found === 'brackets' && format !== 'mtx') return readRows(open, options, selection);
  const kind = format ?? found;
  if (kind === 'mtx') return pickColumns(readMatrixMarket(open(), dtype), selection);
  return kind === 'json' ? readJson(open(), dtype, selection) : readTable(open, options, selection);
}

/** `selection` takes the place of `options.columns`. There is no `skipped` if nothing was. */
export async function readSelection(
  given: string | Uint8Array,
  options: ReadMatrixOptions,
  selection: Selection | undefined,
): Promise<Reading> {
  let content = given;
  if (typeof content !== 'string' && hasSignature(content, '\x1f\x8b')) {
    // A copy, because the caller may reuse the bytes as soon as this call yields.
    content = await gunzip(new Uint8Array(content), options.maxUnpackedBytes);
  }
  if (typeof content !== 'string' && isZip(content))
    return { matrix: await readNpz(content, options, selection) };
  const { matrix, skipped } = readContent(content, options, selection);
  const hasSkipped = skipped && (skipped.lines.length > 0 || skipped.columnLabels || skipped.rowLabels);
  return hasSkipped ? { matrix, skipped } : { matrix };
}
