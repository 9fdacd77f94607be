/** The outline of a file from Octave's `save`: variables, each under comments such as "# type: matrix". */
import { pushCapped } from '../limits.js';
import { type LineReader, isComment } from '../line-reader.js';

const KEYWORD = /^[#%]\s*(name|type|rows|columns|ndims|nnz|size|orient|length|elements):\s*(.*)/;
const SIZE_KEYWORD = /^[#%]\s*(?:rows|columns|ndims|nnz|size|elements):/;
const UNSIZED_TYPE = /^(?:(?:float |u?int\d+ )?(?:complex )?scalar|bool|(?:double_)?range)$/;
const SIZED_TYPE = /(?:matrix|string|cell|struct)$/;
/** The indices that `find` gives are saved as a matrix named index_value, inside a variable of this type. */
const WRAPPER = 'lazy_index';
const HAS_MEMBERS = /struct$|^class$|^function handle$/;

export interface Variable {
  name: string;
  type: string;
  /** The first line of its header. */
  start: number;
  /** The line that gives the type. */
  line: number;
  /** The rest of the header, such as `rows` and `nnz`. */
  readonly keywords: Partial<Record<string, string>>;
  /** The line of sizes that follows `ndims`. */
  dims?: string;
}

const typeOf = (text: string): string => text.replace(/^global /, '');

/** A table may have a comment "# type: …" too, so the type must be Octave's, and come with its size. */
export function isOctave(lines: LineReader): boolean {
  let isSigned = false;
  let line = lines.next();
  // Titles may come first, but no numbers.
  for (; line !== undefined && (isComment(line) || /^\W{0,9}\p{L}/u.test(line)); line = lines.next()) {
    isSigned ||= /^[#%] Created by Octave/.test(line);
    const [, keyword, value] = KEYWORD.exec(line) ?? [];
    if (keyword === 'type' && value !== WRAPPER) {
      const type = typeOf(value);
      if (isSigned || UNSIZED_TYPE.test(type)) return true;
      return SIZED_TYPE.test(type) && SIZE_KEYWORD.test(lines.next() ?? '');
    }
    if (lines.lineNumber > 100) break;
  }
  return false;
}

/** A container's members follow it with headers of their own. */
function countMembers({ type, keywords, dims }: Variable): number {
  if (HAS_MEMBERS.test(type)) return Number(keywords.length ?? 0);
  if (type !== 'cell') return 0;
  const sizes = dims?.split(/\s+/, 64) ?? [keywords.rows, keywords.columns];
  return sizes.reduce((product, size) => product * Number(size), 1);
}

/** The variables, without the members of cells and structs. */
export function listVariables(lines: LineReader): Variable[] {
  const variables: Variable[] = [];
  let current: Variable | undefined;
  let named: Pick<Variable, 'name' | 'start'> | undefined;
  let members = 0;
  /** The bytes of a string that are still to come. Its lines may look like a header. */
  let textLeft = 0;
  let previous = 0;
  for (let line = lines.nextUntrimmed(); line !== undefined; line = lines.nextUntrimmed()) {
    const { lineNumber } = lines;
    // Blank lines are not counted in full, but two of them end every variable.
    const isText = textLeft >= lineNumber - previous && lineNumber - previous < 3;
    textLeft = isText ? textLeft - new TextEncoder().encode(line).length - (lineNumber - previous) : 0;
    previous = lineNumber;
    if (isText) continue;
    const [, keyword, value] = KEYWORD.exec(line.trim()) ?? [];
    if (keyword === 'name')
      named = named && value === 'index_value' ? named : { name: value, start: lineNumber };
    else if (keyword === 'type' && value !== WRAPPER) {
      if (current) members += countMembers(current);
      current = {
        name: '',
        start: lineNumber,
        ...named,
        type: typeOf(value),
        line: lineNumber,
        keywords: {},
      };
      named = undefined;
      if (members > 0) members--;
      else pushCapped(variables, current);
    } else if (current && keyword) {
      current.keywords[keyword] = value;
      if (keyword === 'length' && current.type.endsWith('string')) textLeft = Number(value);
    } else if (current?.keywords.ndims) current.dims ??= line.trim();
  }
  return variables;
}
