import { ParseError } from '../matrix/errors.js';
import { decodeInPieces } from './decode.js';

/** CR CR LF is what Windows makes of a CR LF written in text mode. */
const LINE_END = /\r\r\n|\r\n|\r|\n/;
const DOS_END_OF_FILE = '\x1a';
const LONGEST_QUOTE = 40;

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

/** Walks the lines of a text file, whatever its encoding and line ends, and knows where it is. */
export class LineReader {
  /** The file has at most this many characters. */
  readonly length: number;
  readonly #lines: Iterator<string, void>;
  #linesRead = 0;
  #lineNumber = 1;

  constructor(content: string | Uint8Array) {
    this.length = content.length;
    this.#lines = splitLines(decodeInPieces(content));
  }

  /** The number, from 1, of the line that `next` last returned. */
  get lineNumber(): number {
    return this.#lineNumber;
  }

  /** The next line that is not blank, trimmed (of a byte-order mark too); undefined at the end. */
  next(): string | undefined {
    for (let step = this.#lines.next(); !step.done; step = this.#lines.next()) {
      this.#linesRead++;
      const line = step.value.trim();
      if (line === '' || line === DOS_END_OF_FILE) continue;
      this.#lineNumber = this.#linesRead;
      return line;
    }
    return undefined;
  }

  /** An error at the current line. */
  error(cause: string): ParseError {
    return new ParseError(`Line ${this.#lineNumber}: ${cause}`, this.#lineNumber);
  }
}

/** A piece of the file as a message shows it: short, and with no control characters. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}
