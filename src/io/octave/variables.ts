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
  let name = '';
  let members = 0;
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    const [, keyword, value] = KEYWORD.exec(line) ?? [];
    if (keyword === 'name') name = name && value === 'index_value' ? name : value;
    else if (keyword === 'type' && value !== WRAPPER) {
      if (current) members += countMembers(current);
      current = { name, type: typeOf(value), line: lines.lineNumber, keywords: {} };
      name = '';
      if (members > 0) members--;
      else pushCapped(variables, current);
    } else if (current && keyword) {
      current.keywords[keyword] = value;
    } else if (current?.keywords.ndims) current.dims ??= line;
  }
  return variables;
}
