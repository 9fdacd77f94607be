import { ParseError } from '../matrix/errors.js';

const UTF_32 = 'is UTF-32 text. Save it as UTF-8';

/** The first bytes of files that people pass by mistake, and what to tell them. */
const SIGNATURES: readonly (readonly [start: string, advice: string])[] = [
  ['\x1f\x8b', 'is compressed with gzip. Unpack it first'],
  ['PK\x03\x04', 'is a zip archive, or a workbook such as .xlsx. Save the matrix as Matrix Market'],
  ['\x93NUMPY', 'is a NumPy .npy file. Save the matrix as Matrix Market, with scipy.io.mmwrite'],
  ['MATLAB ', 'is a MATLAB .mat file. Save the matrix as Matrix Market'],
  ['\xff\xfe\0\0', UTF_32],
  ['\0\0\xfe\xff', UTF_32],
];

export function refuseBinary(bytes: Uint8Array): void {
  const head = String.fromCharCode(...bytes.subarray(0, 8));
  const match = SIGNATURES.find(([start]) => head.startsWith(start));
  if (match) throw new ParseError(`The file ${match[1]}.`);
}
