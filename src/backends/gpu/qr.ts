/** The dispatches of Householder QR. */
import type { QrPanel } from '../kernels.js';
import { costOf, forEachPiece } from '../view.js';
import { bothPlanes, tiles } from './operands.js';
import { SUBMISSION_MS } from './queue.js';
import { locate } from './store.js';
import type { GpuTransfers } from './transfers.js';
import { MOST_TRIPS, qrColumnTrips } from './trips.js';

export function factorQrPanels(k: GpuTransfers, panels: readonly QrPanel[]): void {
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
