/** The dispatches of QR with column pivoting. */
import type { Pivoting } from '../kernels.js';
import { TILE, type View, block, costOf, forEachPiece, planesOf, roundUp } from '../view.js';
import type { GpuKernels } from './kernels.js';
import { bothPlanes, groupsFor, tiles } from './operands.js';
import { locate, requireOneSlab } from './store.js';
import { MOST_TRIPS, qrPivotTrips, qrProjectTrips } from './trips.js';

/** C ← C − A·B, real or complex, with nothing transposed. B comes as its planes. */
function subtractProduct(k: GpuKernels, C: View, A: View, B: View[]): void {
  const c = planesOf(C);
  planesOf(A).forEach((a, i) => B.forEach((b, j) => k.gemm(c[i ^ j], i & j ? 'add' : 'subtract', a, b)));
}

/** See shaders/qr/qr-records.wgsl. */
export function factorPivotedQr(k: GpuKernels, A: View, V: View, { weights, swaps }: Pivoting): void {
  const [{ pipelines, speed }, { rows: m, cols: n }] = [k.gpu, A];
  // A very tall matrix has short blocks, so that one invocation can still bring a column up to date.
  let width = Math.min(k.blocking.qrPanel, roundUp(V.cols));
  while (width > TILE && qrProjectTrips(m, width, speed.team) > MOST_TRIPS) width -= TILE;
  const records = k.allocate(planesOf(A).length * (width + TILE), n);
  for (const view of [A, records]) requireOneSlab(view, 'Pivoted QR');

  forEachPiece(V.cols, width, (start, steps) => {
    const paramsFor = (next: number): number[] => [
      ...[A, V, records].flatMap(locate),
      m,
      n,
      width,
      start,
      next,
    ];
    const end = start + steps;
    for (let next = start; next <= end && next < n; next++) {
      k.dispatch({
        pipeline: pipelines.get('qr-project', {}, !!A.imaginary),
        bindings: [...bothPlanes(A), records, ...bothPlanes(V)],
        params: paramsFor(next),
        groups: groupsFor(tiles(n) - Math.floor(next / TILE), 4),
        flops: costOf(A) * 2 * (m - next) * (n - next),
        trips: qrProjectTrips(m, width, speed.team),
      });
      if (next === end) break;
      k.dispatch({
        pipeline: pipelines.get('qr-pivot', {}, !!A.imaginary),
        bindings: [...[A, V].flatMap(bothPlanes), records, weights, swaps],
        params: paramsFor(next),
        groups: 1,
        trips: qrPivotTrips(m, n, width, speed.team),
      });
    }
    // A finished column has no weights left, so the product may start on the tile before.
    const first = end - (end % TILE);
    const pending = planesOf(A).map((_, part) => block(records, part * (width + TILE), first, steps));
    if (end < n)
      subtractProduct(k, block(A, start, first), block(V, start, start, m - start, steps), pending);
  });
  k.release(records);
}
