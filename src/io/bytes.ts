/** Raw bytes: joining them, and telling a file's kind by its signature. */
import { ParseError } from '../matrix/errors.js';

const SAVE_IT = 'Save the matrix as CSV, Matrix Market, .npy or JSON';
const UTF_32 = 'is UTF-32 text. Save it as UTF-8';
const packedWith = (tool: string): string => `is compressed with ${tool}. Unpack it first`;

/** The first bytes of files that people pass by mistake, and what to tell them. */
const SIGNATURES: readonly (readonly [start: string, advice: string, offset?: number])[] = [
  ['\x1f\x8b', 'is compressed with gzip more than once. Unpack it first'],
  ['\xd0\xcf\x11\xe0', 'is an Excel .xls workbook or another Office file. Save the sheet as CSV'],
  ['ustar', 'is a tar archive. Unpack it, and pass the matrix that is inside', 257],
  ['1AY&SY', packedWith('bzip2'), 4],
  ['\xfd7zXZ', packedWith('xz')],
  ['\x28\xb5\x2f\xfd', packedWith('Zstandard')],
  [' MAT-file', `is a MATLAB .mat file. ${SAVE_IT}`, 10],
  ['Octave-1-', "is in Octave's binary format. Save it with save -text"],
  ['\x89HDF', `is an HDF5 file. ${SAVE_IT}`],
  ['PAR1\x15', `is a Parquet file. ${SAVE_IT}`],
  ['%PDF-', `is a PDF document. ${SAVE_IT}`],
  ['\x89PNG', `is a PNG picture. ${SAVE_IT}`],
  ['\xff\xd8\xff', `is a JPEG picture. ${SAVE_IT}`],
  ['\xff\xfe\0\0', UTF_32],
  ['\0\0\xfe\xff', UTF_32],
];

export function hasSignature(bytes: Uint8Array, signature: string, offset = 0): boolean {
  return String.fromCharCode(...bytes.subarray(offset, offset + signature.length)) === signature;
}

export function refuseBinary(bytes: Uint8Array): void {
  const match = SIGNATURES.find(([start, , offset]) => hasSignature(bytes, start, offset));
  if (match) throw new ParseError(`The file ${match[1]}.`);
}

export function concatenate(pieces: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const result = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    result.set(piece, at);
    at += piece.length;
  }
  return result;
}
