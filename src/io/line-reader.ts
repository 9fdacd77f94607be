import { ParseError } from '../matrix/errors.js';
import { decodeInPieces } from './decode.js';
import { pushCapped } from './limits.js';

/** CR CR LF is what Windows makes of a CR LF written in text mode. */
const LINE_END = /\r\r\n|\r\n|\r|\n/;
const DOS_END_OF_FILE = '\x1a';
/** A file that was saved twice, or joined from several, has more than one. */
const BYTE_ORDER_MARKS = /^(?:\ufeff|ï»¿)+/;
/** What comes along when a matrix is copied from a terminal, or from Markdown. */
const COLOUR_CODES = /\p{Cc}\[[\d;]*m/gu;
const CODE_FENCE = /^```\w*$/;
const LONGEST_QUOTE = 40;
const MOST_SHOWN = 30;

function* splitLines(pieces: Iterable<string>): Generator<string, void> {
  let unfinished = '';
  let heldBack = '';
  for (const piece of pieces) {
    const text = heldBack + piece;
    // The next piece may complete this line end.
    heldBack = text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
    const lines = text.slice(0, text.length - heldBack.length).split(LINE_END);
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    yield* lines;
  }
  yield unfinished;
}

/** Reads a text file line by line, whatever its encoding and line ends. */
export class LineReader {
  /** The number, from 1, of the line that was last returned. */
  lineNumber = 1;
  /** The lines, other than blank ones, that `skipLines` passed over. */
  readonly passedOver: string[] = [];
  readonly #lines: Iterator<string, void>;
  #linesRead = 0;

  /** Lines outside `range`, which excludes its end, are as if they were not there. */
  constructor(
    readonly content: string | Uint8Array,
    private readonly skipLines = 0,
    private readonly range: readonly [from: number, to: number] = [1, Infinity],
  ) {
    this.#lines = splitLines(decodeInPieces(content));
  }

  /** The next line that is not blank, trimmed; undefined at the end. */
  next(): string | undefined {
    return this.nextUntrimmed()?.trim();
  }

  /** As `next`, but untrimmed. With `hasCells`, a line of tabs is a row of empty cells and not blank. */
  nextUntrimmed(hasCells = false): string | undefined {
    for (let step = this.#lines.next(); !step.done; step = this.#lines.next()) {
      if (++this.#linesRead < this.range[0]) continue;
      if (this.#linesRead >= this.range[1]) break;
      let line = step.value.replace(BYTE_ORDER_MARKS, '');
      if (line.includes('\x1b')) line = line.replace(COLOUR_CODES, '');
      const trimmed = line.trim();
      const isBlank = trimmed === '' && !(hasCells && line.includes('\t'));
      if (isBlank || trimmed === DOS_END_OF_FILE || CODE_FENCE.test(trimmed)) continue;
      if (this.#linesRead > this.skipLines) {
        this.lineNumber = this.#linesRead;
        return line;
      }
      if (trimmed !== '') pushCapped(this.passedOver, trimmed);
    }
    return undefined;
  }

  /** An error at the current line. */
  error(cause: string): ParseError {
    return errorAt(this.lineNumber, cause);
  }
}

export function errorAt(line: number, cause: string): ParseError {
  return new ParseError(`Line ${line}: ${cause}`, line);
}

/** Some of Excel's error values, and the heading of a column of row numbers, only look like comments. */
export function isComment(line: string): boolean {
  return /^\s*(?:#(?![,;]|N\/A|[A-Z/0]+[!?](?:$|[\s,;]))|%|\/\/)/.test(line);
}

/** A piece of the file as a message shows it: short, and with no control characters. */
export function quote(text: string): string {
  const short = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  return JSON.stringify(short.replaceAll('\t', '<tab>').replaceAll('\n', '<line break>'));
}

/** The first few items, as a message lists them. */
export function listOf<Item>(items: readonly Item[], show: (item: Item) => string): string {
  const shown = items.slice(0, MOST_SHOWN).map((item) => show(item));
  return [...shown, ...(items.length > MOST_SHOWN ? ['…'] : [])].join(', ');
}
