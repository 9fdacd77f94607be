import type { Gradient } from '../../matrix/compensated.js';
import { dtypeOf } from '../../matrix/dtype.js';
import { MOST_COLS, PIECE_BYTES } from './fast-loops.js';
import type { Machine } from './machine.js';

/** `addGradient` on copies in scratch memory. Returns the first row that it has left to the caller. */
export function addGradientInSimd(
  machine: Machine,
  { data, factors, x, rightSide, sums, errors }: Gradient,
  start: number,
  end: number,
): number {
  const [{ heap, scratch }, n, dtype] = [machine, x.length, dtypeOf(data)];
  const kernel = machine.find('addGradient', dtype);
  if (!kernel || n > MOST_COLS) return start;
  const most = 2 * Math.ceil(PIECE_BYTES / 16 / n);
  const vectors = [factors, x, sums, errors].map((vector, index) => {
    const copy = heap.view('f64', scratch + 8 * (n + 1) * index, n + 1).fill(0);
    copy.set(vector);
    return copy;
  });
  const b = heap.view('f64', scratch + 32 * (n + 1), most);
  const rows = heap.view(dtype, b.byteOffset + b.byteLength, most * n + 1);
  const addresses = [b, ...vectors].map(({ byteOffset }) => byteOffset);
  let i = start;
  for (let count; (count = Math.min(most, (end - i) & -2)) > 0; i += count) {
    rows.set(data.subarray(i * n, (i + count) * n));
    rows[count * n] = 0;
    for (let r = 0; r < count; r++) b[r] = rightSide(i + r);
    kernel(rows.byteOffset, count, n, ...addresses);
  }
  sums.set(vectors[2].subarray(0, n));
  errors.set(vectors[3].subarray(0, n));
  return i;
}
