/** The sizes of a matrix's rows, as a device finds them. */
import type { DeviceKernels, Kernels } from '../../backends/kernels.js';
import type { Mapped } from '../../backends/raw.js';
import type { View } from '../../backends/view.js';
import { sumAbs } from '../../matrix/dense.js';
import { NonFiniteError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import { FailedCheck, type Operand, isRaw, toHost } from './operand.js';

export interface Measures {
  /** The highest and lowest exponent of a nonzero entry in each row, or 0. */
  readonly top: Int32Array;
  readonly bottom: Int32Array;
  /** The 1-norm of each row is its fraction, from 1 to 2 or 0, times 2 to its exponent. */
  readonly exponents: Int32Array;
  readonly fractions: Float64Array;
  /** The same as doubles, with Infinity for a row that is not finite. */
  readonly norms: Float64Array;
  /** The first column in each row that is not finite, or −1. */
  readonly firstBad: Int32Array;
}

/** `table` can scale other kernels until `result` has been called. */
export function measure(k: DeviceKernels, A: Mapped): { table: View; result: () => Promise<Measures> } {
  const table = k.raw.measureRows(A);
  const read = k.raw.readLater(table);
  const result = async (): Promise<Measures> => {
    const [{ rows, data }] = await read();
    const [top, bottom, exponents] = [0, 1, 2].map((lane) =>
      new Int32Array(rows).map((_, i) => data[4 * i + lane]),
    );
    const fractions = new Float64Array(rows).map((_, i) => data[4 * i + 3]);
    const norms = fractions.map((fraction, i) => (fraction < 0 ? Infinity : ldexp(fraction, exponents[i])));
    return {
      top,
      bottom,
      exponents,
      fractions,
      norms,
      firstBad: top.map((_, i) => Math.max(-1, -1 - fractions[i])),
    };
  };
  return { table, result };
}

/** Throws for the first entry of A, by rows, that is not finite. The measures may be those of its columns. */
export async function requireFiniteInput(
  k: Kernels,
  A: Operand,
  { firstBad }: Measures,
  areOfColumns: boolean,
): Promise<void> {
  let place: [row: number, col: number] | undefined;
  firstBad.forEach((index, line) => {
    const [row, col] = areOfColumns ? [index, line] : [line, index];
    if (index >= 0 && !(place && place[0] <= row)) place = [row, col];
  });
  if (!place) return;
  if (!isRaw(A)) await toHost(k, A);
  if (!isRaw(A) || !A.unchecked) throw new FailedCheck('measurement');
  const [row, col] = place;
  throw new NonFiniteError(
    `${A.unchecked} at row ${row}, column ${col} is not finite; every entry must be a finite number.`,
    row,
    col,
  );
}

/** Two measurements of one matrix, by rows and by columns, must find the same sum. */
export function checkSameSum(first: Float64Array, second: Float64Array): void {
  const [x, y] = [sumAbs(first), sumAbs(second)];
  if (!(Math.abs(x - y) <= x / 64)) throw new FailedCheck('measurement');
}
