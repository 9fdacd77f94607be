import { type Kernels, NEGLIGIBLE_SQUARE, type Pivoting } from '../kernels.js';
import { rowsPerStep } from '../rows.js';
import { type View, block, costOf, forEachPiece, planesOf, roundUp, transpose } from '../view.js';
import { addressOf, located } from './store.js';
import type { CpuTasks } from './tasks.js';

type Queue = CpuTasks & Pick<Kernels, 'copy'>;

/**
 * Unblocked QR on transposed copies, where columns and reflectors lie along memory. The imaginary parts
 * of a column follow its real parts, so the real kernels can measure and swap it.
 */
export function householder(k: Queue, A: View, V: View, pivoting?: Pivoting): void {
  const { rows: m, cols: n } = A;
  const isComplex = A.imaginary !== undefined;
  const length = isComplex ? 2 * roundUp(m) : m;
  const columns = k.uninitialized(n, length);
  const reflectors = k.allocate(V.cols, length);
  const norms = k.uninitialized(1, n);
  const normAt = (index: number): number => (pivoting ? addressOf(norms, 0, index) : 0);
  const partOf = (copy: View, part: number): View => block(copy, 0, part * roundUp(m), copy.rows, m);

  planesOf(A).forEach((plane, part) => k.copy(partOf(columns, part), transpose(plane)));
  if (pivoting) k.run('measureColumns', 0, () => [...located(columns), n, length, normAt(0)]);
  for (let j = 0; j < V.cols; j++) {
    if (pivoting) {
      const lists = (): number[] => [normAt(0), addressOf(pivoting.weights), addressOf(pivoting.swaps)];
      k.run('pivotColumn', 0, () => [...located(columns), n, length, j, ...lists()]);
    }
    const reflector = (): number[] => [addressOf(reflectors, j), m, j];
    const make = isComplex ? 'makeComplexReflector' : 'makeReflector';
    k.run(make, 0, () => [addressOf(columns, j), ...reflector(), NEGLIGIBLE_SQUARE[k.dtype]]);
    const [next, remaining] = [j + 1, n - j - 1];
    const share = k.pieceLength(remaining, Math.ceil(8192 / length), rowsPerStep(length / 4));
    k.runAll('reflect', costOf(A) * 4 * (m - j) * remaining, (add) =>
      forEachPiece(remaining, share, (start, count) =>
        add([...located(columns, next + start), count, ...reflector(), normAt(next + start), +isComplex]),
      ),
    );
  }
  planesOf(A).forEach((plane, part) => k.copy(plane, transpose(partOf(columns, part))));
  planesOf(V).forEach((plane, part) => k.copy(plane, transpose(partOf(reflectors, part))));
  k.release(columns, reflectors, norms);
}
