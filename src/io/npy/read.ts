import { type DType, type Dense, isComplex, partsOf, zeros } from '../../matrix/dtype.js';
import { ParseError } from '../../matrix/errors.js';
import { type Selection, resolveColumns } from '../columns.js';
import { checkDeclaredSize, complexRefusal, overflowOf } from '../limits.js';
import { type Header, readHeader } from './header.js';
import { scalarReader } from './scalars.js';

function storedType({ kind, itemBytes }: Header): DType {
  if (kind === 'c') return itemBytes === 8 ? 'c64' : 'c128';
  return kind === 'f' && itemBytes === 4 ? 'f32' : 'f64';
}

function dataOf(bytes: Uint8Array, { rows, cols, itemBytes, dataOffset }: Header): DataView {
  const [needed, found] = [rows * cols * itemBytes, bytes.length - dataOffset];
  if (found === needed) return new DataView(bytes.buffer, bytes.byteOffset + dataOffset, needed);
  const fault = found < needed ? 'is truncated' : 'has more after its array, perhaps a second one';
  throw new ParseError(
    `The .npy file ${fault}: ${rows} × ${cols} entries take ${needed} bytes, but it has ${found}.`,
  );
}

/** An array of one dimension is a column. */
export function readNpy(bytes: Uint8Array, asked: DType | undefined, selection?: Selection): Dense {
  const header = readHeader(bytes);
  const { rows, cols, kind, itemBytes, isColumnMajor } = header;
  const dtype = asked ?? storedType(header);
  if (kind === 'c' && !isComplex({ dtype })) throw new ParseError(`The .npy file ${complexRefusal(dtype)}`);
  const storedParts = kind === 'c' ? 2 : 1;
  const partBytes = itemBytes / storedParts;
  const type = `${kind === 'c' ? 'f' : kind}${partBytes}`;
  const read = scalarReader(type, dataOf(bytes, header), header.isLittleEndian);

  const picks = selection && resolveColumns(selection, { width: cols });
  const width = picks?.length ?? cols;
  checkDeclaredSize(rows, width);
  const matrix = zeros(rows, width, dtype);
  const { data } = matrix;
  const parts = partsOf({ dtype });
  const fault = (i: number, j: number, cause: string): ParseError =>
    new ParseError(`The entry [${i}, ${j}] of the .npy file ${cause}`);
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < width; k++) {
      const j = picks ? picks[k] : k;
      const offset = (isColumnMajor ? j * rows + i : i * cols + j) * itemBytes;
      for (let part = 0; part < storedParts; part++) {
        const value = read(offset + part * partBytes);
        const at = (i * width + k) * parts + part;
        data[at] = Number(value);
        if (!Number.isFinite(data[at])) {
          const isFinite = Number.isFinite(Number(value));
          throw fault(i, j, isFinite ? overflowOf(dtype) : `is ${value}; every entry must be finite.`);
        }
        if (typeof value === 'bigint' && !asked && BigInt(data[at]) !== value) {
          throw fault(i, j, `is ${value}, which f64 cannot hold exactly. Pass dtype 'f64' to round it.`);
        }
      }
    }
  }
  return matrix;
}
