/** Blocked Householder reduction of a Hermitian matrix to a real tridiagonal one (LAPACK's hetrd). */
import type { Kernels } from '../../backends/kernels.js';
import { panelReducerFor } from '../../backends/families.js';
import { type View, block, forEachPiece, transpose } from '../../backends/view.js';
import { complexAt, conjugate, phases, putComplex, times } from '../../matrix/complex.js';
import { partAt, sizeAt } from '../../matrix/dense.js';
import { type Dense, partsOf } from '../../matrix/dtype.js';
import type { RowSource } from '../blas/matrix-vector.js';
import type { Basis } from '../svd/bidiagonal/back-transform.js';

/** The diagonal of a real symmetric matrix, and the entries beside it. Both have its order as their length. */
export interface Tridiagonal {
  readonly d: Float64Array;
  readonly e: Float64Array;
}

/** Takes the phase out of each entry beside the diagonal, and puts it into the next row and column. */
function withoutPhases(bands: Dense): { T: Tridiagonal; phases: Float64Array } {
  const n = bands.cols;
  const T = { d: new Float64Array(n), e: new Float64Array(n) };
  const [units, products] = [phases(bands.data, bands), new Float64Array(n * partsOf(bands))];
  for (let j = 0, phase = { re: 1, im: 0 }; j < n; j++) {
    T.d[j] = partAt(bands, 0, j, 0);
    T.e[j] = sizeAt(bands, 1, j);
    putComplex(products, j, bands, phase);
    phase = times(phase, conjugate(complexAt(units, n + j, bands)));
  }
  // A long product of phases drifts off the unit circle.
  return { T, phases: phases(products, bands) };
}

/** C ← C − Xᴴ·Y in the upper triangle, a band of rows at a time. */
function subtractAboveDiagonal(k: Kernels, C: View, X: View, Y: View): void {
  forEachPiece(C.rows, k.blocking.triangularProduct, (i, rows) =>
    k.gemm(block(C, i, i, rows), 'subtract', transpose(block(X, 0, i, X.rows, rows)), block(Y, 0, i)),
  );
}

/** A = basis·T·basisᴴ, where T has no negative entry beside its diagonal. */
export async function tridiagonalize(
  k: Kernels,
  source: RowSource,
  keepsBasis: boolean,
): Promise<{ T: Tridiagonal; basis: Basis }> {
  const n = source.rows;
  const reducePanel = await panelReducerFor(k);
  const reflectors = keepsBasis ? k.allocate(n, n) : undefined;
  const bands = k.allocate(2, n);
  // Taken last, so that it leaves no hole in memory when it is given back.
  const A = k.upload(n, n, source.writeRow);
  for (let start = 0; start < n; start += k.blocking.condensingPanel) {
    const [rest, steps] = [block(A, start, start), Math.min(k.blocking.condensingPanel, n - start)];
    const { V, stack, ...panel } = reducePanel(rest, steps);
    k.copy(block(bands, 0, start, 2, steps), panel.bands);
    if (reflectors)
      k.copy(block(reflectors, start, start, n - start, steps), transpose(block(V, 0, 0, steps)));
    if (start + steps < n) {
      const [VW, WV] = [0, steps].map((top) => block(stack, top, steps, 2 * steps));
      subtractAboveDiagonal(k, block(rest, steps, steps), VW, WV);
    }
    k.release(stack);
    // Queueing all of a large reduction at once would itself hold the thread.
    await k.read();
  }
  k.release(A);
  const { T, phases } = withoutPhases((await k.read(bands))[0]);
  k.release(bands);
  return { T, basis: { rows: n, reflectors, phases } };
}
