import { precisionOf } from '../../matrix/dtype.js';
import { type BandKernels, type Doubles, NEGLIGIBLE_FILL, type Sweep } from '../band.js';
import type { Heap } from './heap.js';
import type { Machine } from './machine.js';

class HeapDoubles implements Doubles {
  address: number;

  constructor(
    private readonly heap: Heap,
    private readonly length: number,
  ) {
    this.address = heap.allocate(8 * length);
  }

  get data(): Float64Array {
    return this.heap.view('f64', this.address, this.length) as Float64Array;
  }

  free(): void {
    if (this.address) this.heap.free(this.address, 8 * this.length);
    this.address = 0;
  }
}

const addressOf = (doubles: Doubles): number => (doubles as HeapDoubles).address;

/** See wasm/band.ts. */
export function cpuBandKernels(machine: Machine): BandKernels {
  const sweep =
    (name: 'sweepForward' | 'sweepBackward'): Sweep =>
    ({ n, b, lower }, x, floor, from, to) =>
      machine.call(name, 'f64', [addressOf(lower), b, addressOf(x), floor, from, to, n]);
  return {
    allocate: (length) => new HeapDoubles(machine.heap, length),
    factorRows(factors, from, to) {
      const { b, lower, pivots } = factors;
      const args = [addressOf(lower), b, addressOf(pivots), NEGLIGIBLE_FILL, from, to];
      machine.call('factorBandRows', precisionOf(factors), args);
    },
    forward: sweep('sweepForward'),
    backward: sweep('sweepBackward'),
  };
}
