import { type FloatArray, dtypeOf } from '../../matrix/dtype.js';
import type { FastLoops, Probe, SizeSums } from '../../matrix/row-loops.js';
import { type Machine, SCRATCH_BYTES } from './machine.js';

/** A piece this long is still in the L1 cache when it is checked. */
export const PIECE_BYTES = 2 ** 14;
const HEADER_BYTES = 64;
/** Shorter rows do not repay the calls. */
const FEWEST_COLS = 64;
/** Four rows and two sums fit in the scratch memory. */
export const MOST_COLS = Math.floor(SCRATCH_BYTES / 49);

/** Runs the host's O(mn) loops in SIMD, on copies in scratch memory. That costs far less than a JavaScript loop. */
export class ScratchLoops implements FastLoops {
  constructor(private readonly machine: Machine) {}

  areFinite(data: FloatArray, start: number, end: number): boolean {
    const { heap, scratch } = this.machine;
    const [dtype, size] = [dtypeOf(data), data.BYTES_PER_ELEMENT];
    const piece = heap.view(dtype, scratch + HEADER_BYTES, PIECE_BYTES / size);
    for (let at = start; at < end; at += piece.length) {
      const count = Math.min(piece.length, end - at);
      const padded = (count + 7) & -8;
      piece.set(data.subarray(at, at + count));
      piece.fill(0, count, padded);
      this.machine.call('checkFinite', dtype, [piece.byteOffset, padded * size, scratch]);
      if (heap.doubles[scratch / 8] !== 0) return false;
    }
    return true;
  }

  addSizes(data: FloatArray, start: number, end: number, sums: SizeSums): number {
    const n = sums.plain.length;
    if (n < FEWEST_COLS || n > MOST_COLS) return start;
    const { heap, scratch } = this.machine;
    const dtype = dtypeOf(data);
    const weights = heap.view('f64', scratch, 4);
    const plain = heap.view('f64', scratch + HEADER_BYTES, n);
    const weighted = heap.view('f64', plain.byteOffset + 8 * (n + 1), n);
    const rows = heap.view(dtype, weighted.byteOffset + 8 * (n + 1), 4 * n);
    const args = [rows.byteOffset, n, scratch, +sums.findsWeights, plain.byteOffset, weighted.byteOffset];
    plain.set(sums.plain);
    weighted.set(sums.weighted);
    let i = start;
    for (; i + 4 <= end; i += 4) {
      rows.set(data.subarray(i * n, (i + 4) * n));
      for (let r = 0; r < 4; r++) weights[r] = sums.weights[i + r];
      this.machine.call('addFourRows', dtype, args);
      for (let r = 0; r < 4; r++) sums.weights[i + r] = weights[r];
    }
    sums.plain.set(plain);
    sums.weighted.set(weighted);
    return i;
  }

  probeRows(data: FloatArray, start: number, end: number, probe: Probe): number {
    const n = probe.y.length;
    if (n < FEWEST_COLS || n > MOST_COLS) return start;
    const { heap, scratch } = this.machine;
    const dtype = dtypeOf(data);
    const sums = heap.view('f64', scratch, 3);
    const factors = heap.view('f64', scratch + HEADER_BYTES, n + 1);
    const y = heap.view('f64', factors.byteOffset + factors.byteLength, n + 1);
    const row = heap.view(dtype, y.byteOffset + y.byteLength, n + 1);
    const args = [row.byteOffset, n, factors.byteOffset, y.byteOffset, sums.byteOffset];
    factors.set(probe.factors);
    y.set(probe.y);
    factors[n] = y[n] = row[n] = 0;
    for (let i = start; i < end; i++) {
      row.set(data.subarray(i * n, (i + 1) * n));
      this.machine.call('probeRow', dtype, args);
      for (let e = 0; e < 3; e++) probe.sums[3 * i + e] = sums[e];
    }
    return end;
  }
}
