/** Makes or reads the operands of a run. */
import { type Matrix, ParseError, ShapeError } from 'webgpu-linalg';
import { type Skipped, readMatrix } from 'webgpu-linalg/io';
import { countOf, formatShape } from '../../shared/format.js';
import { GENERATORS } from '../../shared/generators.js';
import { withoutSigns } from './amounts.js';
import { tabulate, typeFor } from './entries.js';
import { offerOf } from './offer.js';
import type { Offer, OwnSource, RunRequest, Settings } from './types.js';

export interface Loaded {
  readonly matrix: Matrix;
  readonly skipped?: Skipped;
}

/** Told what a file has to pick from, whether it is then read or refused. */
type OnOffer = (offer: Offer) => void;

/** A file keeps its own type, so that the checks see what rounding it to f32 has cost. */
async function read(source: OwnSource, onOffer: OnOffer): Promise<Loaded> {
  const { currency, percent, ...options } = source.options;
  const content = await withoutSigns(source.content, { currency, percent });
  let skipped: Skipped | undefined;
  const matrix = await readMatrix(content, { ...options, onSkipped: (found) => (skipped = found) }).catch(
    async (error: unknown) => {
      if (error instanceof ParseError) onOffer(await offerOf(content, options, error));
      throw error;
    },
  );
  onOffer(await offerOf(content, options, matrix));
  if (matrix.data.length === 0) throw new ShapeError(`It is ${formatShape(matrix)}, so it has no entries.`);
  return { matrix, skipped };
}

export async function loadMatrix({ A, precision = 'f64' }: RunRequest, onOffer: OnOffer): Promise<Loaded> {
  if ('content' in A) return read(A, onOffer);
  const generator = GENERATORS[A.generator];
  const dtype = typeFor(precision, { dtype: generator.isComplex ? 'c128' : 'f64' });
  return { matrix: tabulate(A.order, A.order, dtype, generator.entries(A.order)) };
}

/** Gives A too, which loses its last column if that is b. */
export async function loadSystem(
  matrix: Matrix,
  source: Settings['b'],
  onOffer: OnOffer,
): Promise<{ A: Matrix; b: Loaded }> {
  const { rows, cols } = matrix;
  if (source === 'ones') return { A: matrix, b: { matrix: tabulate(rows, 1, 'f64', () => 1) } };
  if (source === 'lastColumn') {
    if (cols !== rows + 1) {
      throw new ShapeError(
        `With b as its last column, a table of ${countOf(rows, 'row')} needs ${rows + 1} columns, but this one has ${cols}.`,
      );
    }
    return { A: matrix.slice({ cols: [0, rows] }), b: { matrix: matrix.slice({ cols: [rows] }) } };
  }
  const b = await read(source, onOffer);
  if (b.matrix.rows === rows) return { A: matrix, b };
  if (b.matrix.rows === 1 && b.matrix.cols === rows) {
    const skipped = b.skipped && {
      ...b.skipped,
      rowLabels: b.skipped.columnLabels,
      columnLabels: b.skipped.rowLabels,
    };
    return { A: matrix, b: { matrix: b.matrix.transpose(), skipped } };
  }
  throw new ShapeError(`It is ${formatShape(b.matrix)}, but needs ${countOf(rows, 'row')}, as A has.`);
}
