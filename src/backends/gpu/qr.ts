/** The dispatches of Householder QR. */
import type { Kernels, Pivoting, QrPanel } from '../kernels.js';
import { TILE, type View, block, costOf, forEachPiece, planesOf, roundUp } from '../view.js';
import { bothPlanes, groupsFor, tiles } from './operands.js';
import { SUBMISSION_MS } from './queue.js';
import { locate, requireOneSlab } from './store.js';
import type { GpuTransfers } from './transfers.js';
import { MOST_TRIPS, qrColumnTrips, qrPivotTrips, qrProjectTrips } from './trips.js';

type Queue = GpuTransfers & Pick<Kernels, 'blocking' | 'gemm'>;

export function factorQrPanels(k: Queue, panels: readonly QrPanel[]): void {
  const [{ A, V }, second] = panels;
  const columnFlops = costOf(A) * 2 * A.rows * A.cols * panels.length;
  const columnTrips = qrColumnTrips(A.rows, k.gpu.speed.team);
  const fitting = Math.min(
    SUBMISSION_MS / k.estimateMs(columnFlops, panels.length),
    MOST_TRIPS / columnTrips,
  );
  const spacing = second ? second.A.row - A.row : 0;
  forEachPiece(V.cols, Math.max(1, Math.floor(fitting)), (start, count) =>
    k.dispatch({
      pipeline: k.gpu.pipelines.get('qr-panel', {}, !!A.imaginary),
      bindings: [A, V].flatMap(bothPlanes),
      params: [...locate(A), ...locate(V), A.rows, tiles(A.cols), start, start + count, spacing],
      groups: panels.length,
      flops: columnFlops * count,
      trips: columnTrips * count,
    }),
  );
}

/** C ← C − A·B, real or complex, with nothing transposed. B comes as its planes. */
function subtractProduct(k: Queue, C: View, A: View, B: View[]): void {
  const c = planesOf(C);
  planesOf(A).forEach((a, i) => B.forEach((b, j) => k.gemm(c[i ^ j], i & j ? 'add' : 'subtract', a, b)));
}

/** See shaders/qr/qr-records.wgsl. */
export function factorPivotedQr(k: Queue, A: View, V: View, { weights, swaps }: Pivoting): void {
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
