/** The preamble of an .npy file: a signature, a version, and a Python dictionary. */
import { ParseError } from '../../matrix/errors.js';
import { hasSignature } from '../bytes.js';
import { checkDeclaredSize } from '../limits.js';
import { quote } from '../line-reader.js';

export const SIGNATURE = '\x93NUMPY';
/** NumPy's own limit is 10,000, and only a structured type comes near it. */
const LONGEST_HEADER = 1 << 16;

export interface Header {
  /** NumPy's letter for the kind of number. */
  readonly kind: string;
  readonly itemBytes: number;
  readonly isLittleEndian: boolean;
  readonly isColumnMajor: boolean;
  readonly rows: number;
  readonly cols: number;
  readonly dataOffset: number;
}

function findDictionary(bytes: Uint8Array): { text: string; dataOffset: number } {
  if (!hasSignature(bytes, SIGNATURE))
    throw new ParseError('The file is not an .npy file: it does not begin with the signature.');
  const truncated = new ParseError('The .npy file is truncated: it ends inside its header.');
  if (bytes.length < 12) throw truncated;
  const version = bytes[6];
  if (version < 1 || version > 3)
    throw new ParseError(`The .npy file has version ${version}; 1 to 3 are read.`);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const [start, length] = version === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  if (start + length > bytes.length) throw truncated;
  const text = new TextDecoder().decode(bytes.slice(start, start + Math.min(length, LONGEST_HEADER)));
  return { text, dataOffset: start + length };
}

export function readHeader(bytes: Uint8Array): Header {
  const { text, dataOffset } = findDictionary(bytes);
  const field = (name: string, value: string): string => {
    const found = new RegExp(String.raw`['"]${name}['"]\s*:\s*${value}`).exec(text);
    if (found) return found[1];
    throw new ParseError(`The .npy header has no valid '${name}': it is ${quote(text.trim())}.`);
  };
  if (field('descr', '(\\S)') === '[') {
    throw new ParseError(
      'The .npy file holds records with named fields. Convert it with numpy.lib.recfunctions.structured_to_unstructured.',
    );
  }
  const descr = field('descr', `['"]([^'"]*)['"]`);
  const type = /^([<>|=]?)([biufc])(\d+)$/.exec(descr);
  if (!type) {
    const content = descr.includes('O') ? 'Python objects' : `the type ${quote(descr)}`;
    throw new ParseError(`The .npy file holds ${content}, not numbers. Convert it with astype(float).`);
  }
  // Python 2 wrote its long integers as 3L.
  const shape = field('shape', String.raw`\(((?:\s*\d+L?\s*,)*(?:\s*\d+L?)?\s*)\)`).match(/\d+/g) ?? [];
  if (shape.length > 2) {
    throw new ParseError(
      `The .npy file holds an array of ${shape.length} dimensions (${shape.slice(0, 8).join(' × ')}); a matrix has 2. Save one slice of it, or reshape it.`,
    );
  }
  const [rows = 1, cols = 1] = shape.map(Number);
  checkDeclaredSize(rows, cols);
  return {
    kind: type[2],
    itemBytes: Number(type[3]),
    isLittleEndian: type[1] !== '>',
    isColumnMajor: field('fortran_order', '(True|False)') === 'True',
    rows,
    cols,
    dataOffset,
  };
}
