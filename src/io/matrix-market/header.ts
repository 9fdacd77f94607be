/** The banner and the size line of a Matrix Market file. */
import { checkDeclaredSize, pushCapped } from '../limits.js';
import { type LineReader, errorAt, quote } from '../line-reader.js';
import { parseWholeNumber } from '../numbers.js';

const LAYOUTS = ['coordinate', 'array'] as const;
const FIELDS = ['real', 'double', 'integer', 'unsigned-integer', 'complex', 'pattern'] as const;
const SYMMETRIES = ['general', 'symmetric', 'skew-symmetric', 'hermitian'] as const;

/** Splitting stops here: no valid line has as many words. */
const MOST_WORDS = 32;
const BANNER_START = /^%%?\s*MatrixMarket\s/i;
const EXAMPLE_BANNER = '"%%MatrixMarket matrix coordinate real general"';

interface Banner {
  readonly layout: (typeof LAYOUTS)[number];
  readonly field: (typeof FIELDS)[number];
  readonly symmetry: (typeof SYMMETRIES)[number];
}

export interface Header extends Banner {
  readonly rows: number;
  readonly cols: number;
  /** The number of data lines that follow. */
  readonly entries: number;
}

/** The words of the next line that is not a comment; undefined at the end. */
export function nextWords(lines: LineReader): string[] | undefined {
  let line = lines.next();
  while (line?.startsWith('%')) line = lines.next();
  return line?.split(/\s+/, MOST_WORDS);
}

/** The banner without its first word. */
function findBanner(lines: LineReader, titles: string[]): string {
  let [found, at] = ['only comments', 0];
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    if (BANNER_START.test(line)) return line.replace(BANNER_START, '').trim();
    if (!at && !line.startsWith('%')) [found, at] = [quote(line), lines.lineNumber];
    if (/^[\d\s.,;+-]+$/.test(line)) break;
    pushCapped(titles, line);
  }
  const cause = `expected a Matrix Market banner such as ${EXAMPLE_BANNER}, but found ${found}.`;
  throw errorAt(at || lines.lineNumber, cause);
}

function readBanner(lines: LineReader, titles: string[]): Banner {
  const words = findBanner(lines, titles).toLowerCase().split(/\s+/, MOST_WORDS);
  const choose = <Word extends string>(position: number, meaning: string, known: readonly Word[]): Word => {
    const word = known.find((candidate) => candidate === words[position]);
    if (word) return word;
    throw lines.error(
      `the banner's ${meaning} is ${quote(words[position])}; expected ${known.join(' or ')}.`,
    );
  };
  if (words.length !== 4) {
    throw lines.error(
      `the banner must have five words, as in ${EXAMPLE_BANNER}, but has ${words.length + 1}.`,
    );
  }
  choose(0, 'object', ['matrix']);
  const layout = choose(1, 'layout', LAYOUTS);
  const field = choose(2, 'field', FIELDS);
  const symmetry = choose(3, 'symmetry', SYMMETRIES);
  if (field === 'pattern' && (layout === 'array' || symmetry === 'skew-symmetric')) {
    throw lines.error('a pattern file has no values, so it can be neither an array nor skew-symmetric.');
  }
  return { layout, field, symmetry };
}

function entriesOfArray(symmetry: Banner['symmetry'], rows: number, cols: number): number {
  if (symmetry === 'general') return rows * cols;
  return (rows * (symmetry === 'skew-symmetric' ? rows - 1 : rows + 1)) / 2;
}

/** Lines above the banner go to `titles`. */
export function readHeader(lines: LineReader, titles: string[]): Header {
  const banner = readBanner(lines, titles);
  const { layout, symmetry } = banner;
  const counted = layout === 'array' ? ['rows', 'columns'] : ['rows', 'columns', 'entries'];
  const words = nextWords(lines);
  if (!words) throw lines.error('the file is truncated: it ends before the line that gives the size.');
  if (words.length !== counted.length) {
    throw lines.error(
      `in ${layout} layout the size line is "${counted.join(' ')}", but this is ${quote(words.join(' '))}.`,
    );
  }
  const [rows, cols, entries = entriesOfArray(symmetry, rows, cols)] = words.map((word, i) =>
    parseWholeNumber(word, `the number of ${counted[i]}`, lines),
  );
  if (symmetry !== 'general' && rows !== cols) {
    throw lines.error(`a ${symmetry} matrix must be square, but this one is ${rows} × ${cols}.`);
  }
  checkDeclaredSize(rows, cols);
  if (entries > lines.content.length) {
    throw lines.error(`the file is truncated: it is too short to hold the ${entries} entries declared here.`);
  }
  return { ...banner, rows, cols, entries };
}
