import type { Pacer } from '../../../backends/kernels.js';

const FLOPS_PER_SLICE = 2 ** 20;
/** What a row costs besides its arithmetic, which is most of its cost in a narrow band. */
const ROW_FLOPS = 16;

/** The work that `inSlices` counts. */
export function slicedFlops(count: number, flopsEach: number): number {
  return count * (flopsEach + ROW_FLOPS);
}

/** Visits 0..count in ranges of about a millisecond, with progress and pauses, until `visit` returns false. */
export async function inSlices(
  pacer: Pacer,
  count: number,
  flopsEach: number,
  visit: (from: number, to: number) => boolean | void,
): Promise<void> {
  const step = Math.ceil(FLOPS_PER_SLICE / slicedFlops(1, flopsEach));
  for (let from = 0; from < count; from += step) {
    const to = Math.min(count, from + step);
    if (visit(from, to) === false) return;
    pacer.advance(slicedFlops(to - from, flopsEach));
    if (pacer.isDue()) await pacer.pause();
  }
}
