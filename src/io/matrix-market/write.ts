import { type Dense, isComplex } from '../../matrix/dtype.js';
import { formatReal } from '../numbers.js';

/** The array layout, which lists the entries down the columns. */
export function* writeMatrixMarket({ rows, cols, dtype, data }: Dense): Generator<string, void> {
  const complex = isComplex({ dtype });
  yield `%%MatrixMarket matrix array ${complex ? 'complex' : 'real'} general\n${rows} ${cols}\n`;
  for (let j = 0; j < cols; j++) {
    for (let at = j; at < rows * cols; at += cols) {
      yield complex
        ? `${formatReal(data[2 * at])} ${formatReal(data[2 * at + 1])}\n`
        : `${formatReal(data[at])}\n`;
    }
  }
}
