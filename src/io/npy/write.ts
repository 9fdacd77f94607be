import type { Dense } from '../../matrix/dtype.js';
import { SIGNATURE } from './header.js';

const TYPES = { f32: 'f4', f64: 'f8', c64: 'c8', c128: 'c16' } as const;
const PREAMBLE_BYTES = 10;
const ALIGNMENT = 64;

/** Version 1.0, in C order and in the machine's own byte order. */
export function writeNpy({ rows, cols, dtype, data }: Dense): Uint8Array[] {
  const order = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? '<' : '>';
  const dictionary = `{'descr': '${order}${TYPES[dtype]}', 'fortran_order': False, 'shape': (${rows}, ${cols}), }`;
  const length = Math.ceil((PREAMBLE_BYTES + dictionary.length + 1) / ALIGNMENT) * ALIGNMENT - PREAMBLE_BYTES;
  const header = `${SIGNATURE}${String.fromCharCode(1, 0, length & 255, length >> 8)}${dictionary.padEnd(length - 1)}\n`;
  return [
    Uint8Array.from(header, (character) => character.charCodeAt(0)),
    new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
  ];
}
