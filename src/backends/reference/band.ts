/** The band kernels as plain loops. */
import { isComplex, isSingle, partsOf } from '../../matrix/dtype.js';
import { type BandKernels, type BandLdl, NEGLIGIBLE_FILL, type Sweep, rowStart } from '../band.js';

function reduced(entry: number, sum: number): number {
  return entry === 0 && Math.abs(sum) < NEGLIGIBLE_FILL ? 0 : entry - sum;
}

/** row ← row·L⁻ᴴ, where `row` holds `count` columns from `first` on. */
type Eliminate = (row: Float64Array, lower: Float64Array, b: number, first: number, count: number) => void;

const eliminateReal: Eliminate = (row, lower, b, first, count) => {
  for (let c = 1; c < count; c++) {
    const p = rowStart(first + c, b) + first;
    let sum = 0;
    for (let k = 0; k < c; k++) sum += row[k] * lower[p + k];
    row[c] = reduced(row[c], sum);
  }
};

const eliminateComplex: Eliminate = (row, lower, b, first, count) => {
  for (let c = 1; c < count; c++) {
    const p = 2 * (rowStart(first + c, b) + first);
    let re = 0;
    let im = 0;
    for (let k = 0; k < 2 * c; k += 2) {
      const x = lower[p + k];
      const y = lower[p + k + 1];
      re += row[k] * x + row[k + 1] * y;
      im += row[k + 1] * x - row[k] * y;
    }
    row[2 * c] = reduced(row[2 * c], re);
    row[2 * c + 1] = reduced(row[2 * c + 1], im);
  }
};

function factorRows(factors: BandLdl, from: number, to: number): void {
  const [{ b }, lower, pivots] = [factors, factors.lower.data, factors.pivots.data];
  const [parts, rounds] = [partsOf(factors), isSingle(factors)];
  const [shift, row] = [parts - 1, new Float64Array(b * parts)];
  for (let i = from; i < to; i++) {
    const start = rowStart(i, b) * parts;
    // Zeros at the start of a row stay zeros.
    let first = Math.max(0, i - b);
    while (first < i && lower[start + first * parts] === 0 && lower[start + first * parts + shift] === 0)
      first++;
    const [place, count] = [start + first * parts, i - first];
    for (let e = 0; e < count * parts; e++) row[e] = lower[place + e];
    if (count > 1) (shift ? eliminateComplex : eliminateReal)(row, lower, b, first, count);
    let sum = 0;
    for (let e = 0; e < count * parts; e++) {
      const multiplier = row[e] / pivots[first + (e >> shift)];
      sum += row[e] * (lower[place + e] = rounds ? Math.fround(multiplier) : multiplier);
    }
    pivots[i] = rounds ? Math.fround(pivots[i] - sum) : pivots[i] - sum;
  }
}

function above(floor: number, value: number): number {
  return Math.abs(value) < floor ? 0 : value;
}

const forwardReal: Sweep = ({ b, lower: { data: lower } }, { data: x }, floor, from, to) => {
  for (let i = from; i < to; i++) {
    const start = rowStart(i, b);
    let sum = 0;
    for (let j = Math.max(0, i - b); j < i; j++) sum += lower[start + j] * x[j];
    x[i] = above(floor, x[i] - sum);
  }
};

const forwardComplex: Sweep = ({ b, lower: { data: lower } }, { data: x }, floor, from, to) => {
  for (let i = from; i < to; i++) {
    const start = 2 * rowStart(i, b);
    let re = 0;
    let im = 0;
    for (let e = 2 * Math.max(0, i - b); e < 2 * i; e += 2) {
      re += lower[start + e] * x[e] - lower[start + e + 1] * x[e + 1];
      im += lower[start + e] * x[e + 1] + lower[start + e + 1] * x[e];
    }
    x[2 * i] = above(floor, x[2 * i] - re);
    x[2 * i + 1] = above(floor, x[2 * i + 1] - im);
  }
};

const backwardReal: Sweep = ({ n, b, lower: { data: lower } }, { data: x }, floor, from, to) => {
  for (let i = n - 1 - from; i >= n - to; i--) {
    const start = rowStart(i, b);
    const value = (x[i] = above(floor, x[i]));
    if (value !== 0) for (let j = Math.max(0, i - b); j < i; j++) x[j] -= lower[start + j] * value;
  }
};

const backwardComplex: Sweep = ({ n, b, lower: { data: lower } }, { data: x }, floor, from, to) => {
  for (let i = n - 1 - from; i >= n - to; i--) {
    const start = 2 * rowStart(i, b);
    const re = (x[2 * i] = above(floor, x[2 * i]));
    const im = (x[2 * i + 1] = above(floor, x[2 * i + 1]));
    for (let e = 2 * Math.max(0, i - b); e < 2 * i; e += 2) {
      x[e] -= lower[start + e] * re + lower[start + e + 1] * im;
      x[e + 1] -= lower[start + e] * im - lower[start + e + 1] * re;
    }
  }
};

export const REFERENCE_BAND_KERNELS: BandKernels = {
  allocate: (length) => ({ data: new Float64Array(length), free: () => undefined }),
  factorRows,
  forward: (factors, ...rest) => (isComplex(factors) ? forwardComplex : forwardReal)(factors, ...rest),
  backward: (factors, ...rest) => (isComplex(factors) ? backwardComplex : backwardReal)(factors, ...rest),
};
