import { type Kernels, NEGLIGIBLE_SQUARE, type Pivoting } from '../kernels.js';
import { rowsPerStep } from '../rows.js';
import { type View, block, costOf, forEachPiece, planesOf, roundUp, transpose } from '../view.js';
import { addressOf, located, strideOf } from './store.js';
import type { CpuTasks } from './tasks.js';

/**
 * Unblocked QR on transposed copies, where columns and reflectors lie along memory. The imaginary parts
 * of a column follow its real parts, so the real kernels can measure and swap it.
 */
export function householder(
  k: CpuTasks & Pick<Kernels, 'copy'>,
  A: View,
  V: View,
  pivoting?: Pivoting,
): void {
  const { rows: m, cols: n } = A;
  const length = A.imaginary ? 2 * roundUp(m) : m;
  const columns = k.uninitialized(n, length);
  const reflectors = k.allocate(V.cols, length);
  const norms = k.uninitialized(1, n);
  const normAt = (index: number): number => (pivoting ? addressOf(norms, 0, index) : 0);
  const partOf = (copy: View, part: number): View => block(copy, 0, part * roundUp(m), copy.rows, m);

  planesOf(A).forEach((plane, part) => k.copy(partOf(columns, part), transpose(plane)));
  if (pivoting) k.run('measureColumns', 0, () => [...located(columns), n, length, normAt(0)]);
  for (let j = 0; j < V.cols; j++) {
    if (pivoting) {
      const { weights, swaps } = pivoting;
      k.run('pivotColumn', 0, () => [
        ...located(columns),
        n,
        length,
        j,
        normAt(0),
        addressOf(weights),
        addressOf(swaps),
      ]);
    }
    const reflector = (): number[] => [addressOf(reflectors, j), m, j];
    k.run(A.imaginary ? 'makeComplexReflector' : 'makeReflector', 0, () => [
      addressOf(columns, j),
      ...reflector(),
      NEGLIGIBLE_SQUARE[k.dtype],
    ]);
    const [next, remaining] = [j + 1, n - j - 1];
    const share = k.pieceLength(remaining, Math.ceil(8192 / length), rowsPerStep(length / 4));
    k.runAll(A.imaginary ? 'reflectComplex' : 'reflect', costOf(A) * 4 * (m - j) * remaining, (add) =>
      forEachPiece(remaining, share, (start, count) =>
        add([
          addressOf(columns, next + start),
          strideOf(columns),
          count,
          ...reflector(),
          normAt(next + start),
        ]),
      ),
    );
  }
  planesOf(A).forEach((plane, part) => k.copy(plane, transpose(partOf(columns, part))));
  planesOf(V).forEach((plane, part) => k.copy(plane, transpose(partOf(reflectors, part))));
  k.release(columns, reflectors, norms);
}
