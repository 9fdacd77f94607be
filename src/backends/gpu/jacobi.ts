/** The dispatches of one Jacobi sweep. */
import { TILE, type View, roundUp } from '../view.js';
import { bitsOf, bothPlanes, groupsFor, tiles } from './operands.js';
import { locate } from './store.js';
import type { GpuTransfers } from './transfers.js';
import { jacobiPairTrips, jacobiRotationsTrips } from './trips.js';

const JACOBI_BLOCK = 16;
const JACOBI_CHUNK = 256;
/** The vec4s in a 32 × 32 matrix. */
const JACOBI_SQUARE = 256;

export function sweepByBlocks(k: GpuTransfers, X: View, threshold: number): View {
  const { pipelines } = k.gpu;
  const pairs = groupsFor(X.rows, 2 * JACOBI_BLOCK);
  const chunks = groupsFor(X.cols, JACOBI_CHUNK);
  const grams = k.workspace(pairs * chunks * JACOBI_SQUARE);
  const rotations = k.workspace(pairs * JACOBI_SQUARE);
  // The flags after the first entry are the integer 1, which as a float is as good as zero.
  const status = k.allocate(1, 1 + pairs);
  const flops = pairs * (2 * JACOBI_BLOCK) ** 2 * X.cols;
  for (let round = 0; round < 2 * pairs - 1; round++) {
    const shape = [tiles(X.rows), tiles(X.cols), 2 * pairs];
    const params = [...locate(X), ...shape, round, JACOBI_CHUNK / TILE, chunks, bitsOf(threshold)];
    k.dispatch({
      pipeline: pipelines.get('jacobi-gram'),
      bindings: [grams, X],
      params,
      groups: pairs * chunks,
      flops,
    });
    k.dispatch({
      pipeline: pipelines.get('jacobi-rotations'),
      bindings: [rotations, status, grams],
      params,
      groups: pairs,
      trips: jacobiRotationsTrips(chunks, k.gpu.speed.team),
    });
    k.dispatch({
      pipeline: pipelines.get('jacobi-apply'),
      bindings: [X, rotations, status],
      params,
      groups: pairs * groupsFor(X.cols, 32 * TILE),
      flops: 3 * flops,
    });
  }
  k.release(grams, rotations);
  return status;
}

/** For complex rows. The padding makes their number even. */
export function sweepByRows(k: GpuTransfers, X: View, threshold: number): View {
  const status = k.allocate(1, 1);
  const rows = roundUp(X.rows);
  for (let round = 0; round < rows - 1; round++) {
    k.dispatch({
      pipeline: k.gpu.pipelines.get('jacobi-pair', {}, true),
      bindings: [...bothPlanes(X), status],
      params: [...locate(X), tiles(X.rows), tiles(X.cols), rows, round, 0, 0, bitsOf(threshold)],
      groups: rows / 2,
      flops: 16 * rows * X.cols,
      trips: jacobiPairTrips(X.cols, k.gpu.speed.team),
    });
  }
  return status;
}
