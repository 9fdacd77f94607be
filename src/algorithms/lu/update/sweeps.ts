/** Changes one column of the matrix that packed factors stand for, on the host, in O(n²). */
import type { Pacer } from '../../../backends/kernels.js';
import { forEachRow } from '../../../backends/rows.js';
import {
  type Complex,
  complexAt,
  minus,
  modulus,
  plus,
  putComplex,
  quotient,
  times,
} from '../../../matrix/complex.js';
import { type Dense, isComplex, partsOf } from '../../../matrix/dtype.js';
import { type Line, type Mixing, mixComplex, mixReal } from './line-pairs.js';
import type { Permutation } from '../pivoting.js';
import { complexDot, reordered } from '../../blas/matrix-vector.js';

const ZERO: Complex = { re: 0, im: 0 };
const ONE: Complex = { re: 1, im: 0 };
const sizeOf = ({ re, im }: Complex): number => modulus(re, im);
const negative = (x: Complex): Complex => minus(ZERO, x);

/** Updates `packed` in place, which must be square and in double precision. checks.ts tests the result. */
export class LuSweeps implements Permutation {
  readonly order: Int32Array;
  parity: 1 | -1;
  private readonly data: Float64Array;
  private readonly n: number;
  private readonly parts: number;
  private readonly spareRow: Float64Array;
  private flops = 0;

  constructor(
    private readonly pacer: Pacer,
    private readonly packed: Dense,
    { order, parity }: Permutation,
  ) {
    [this.order, this.parity] = [order.slice(), parity];
    [this.data, this.n, this.parts] = [packed.data as Float64Array, packed.rows, partsOf(packed)];
    this.spareRow = new Float64Array(this.n * this.parts);
  }

  /**
   * Kiełbasiński and Schwetlick's method. L⁻¹·P·column takes the place of U's column j. A sweep up clears
   * it below the diagonal, which fills U's subdiagonal, and a sweep down clears that.
   */
  async replace(j: number, column: Float64Array): Promise<void> {
    const { n, packed } = this;
    const spike = reordered(column, this.order);
    await this.sweep(n, (i) => {
      const known = complexDot(this.multipliersOf(i), spike, packed);
      putComplex(spike, i, packed, minus(complexAt(spike, i, packed), known));
      this.flops += 2 * i;
    });

    const subdiagonal = new Array<Complex>(n).fill(ZERO);
    await this.sweep(n - 1 - j, (step) => {
      const i = n - 2 - step;
      const [above, below] = [complexAt(spike, i, packed), complexAt(spike, i + 1, packed)];
      const [pivot, [toUpper, , toLower]] = this.eliminate(i, above, below);
      putComplex(spike, i, packed, pivot);
      subdiagonal[i] = times(toLower, this.get(i, i));
      this.set(i, i, times(toUpper, this.get(i, i)));
    });
    for (let i = 0; i <= j; i++) this.set(i, j, complexAt(spike, i, packed));
    await this.sweep(n - 2 - j, (step) => {
      const i = j + 1 + step;
      this.set(i, i, this.eliminate(i, this.get(i, i), subdiagonal[i])[0]);
    });
  }

  /** Adds `change` to column j and moves no row (Bennett). What is left to add at each step is x·yᵀ. */
  async addInPlace(j: number, change: Float64Array): Promise<void> {
    const { n, parts, packed } = this;
    const [x, y] = [reordered(change, this.order), new Float64Array(n * parts)];
    const from = (data: Float64Array, i: number): Line => ({ data, start: i * parts, step: parts });
    y[j * parts] = 1;
    await this.sweep(n, (i) => {
      const [xi, yi, old] = [complexAt(x, i, packed), complexAt(y, i, packed), this.get(i, i)];
      const pivot = plus(old, times(xi, yi));
      const [share, kept] = sizeOf(yi) === 0 ? [ZERO, ONE] : [quotient(yi, pivot), quotient(old, pivot)];
      this.set(i, i, pivot);
      this.mix(this.column(i + 1, i), from(x, i + 1), n - i - 1, [kept, share, negative(xi), ONE]);
      this.mix(this.row(i, i + 1), from(y, i + 1), n - i - 1, [ONE, xi, negative(share), kept]);
    });
  }

  /**
   * Combines rows i and i + 1 of U, right of column i, so that a column that is (above, below) in them
   * becomes (pivot, 0). L undoes it, and the two rows of P·A swap if that gives the larger pivot.
   */
  private eliminate(i: number, above: Complex, below: Complex): [pivot: Complex, ofRows: Mixing] {
    const multiplier = this.get(i + 1, i);
    const rival = plus(times(multiplier, above), below);
    const swaps = sizeOf(rival) > sizeOf(above);
    if (!swaps && sizeOf(below) === 0) return [above, [ONE, ZERO, ZERO, ONE]];
    const pivot = swaps ? rival : above;
    const [a, b] = [quotient(above, pivot), quotient(below, pivot)];
    const ofRows: Mixing = swaps ? [multiplier, ONE, b, negative(a)] : [ONE, ZERO, negative(b), ONE];
    const ofColumns: Mixing = swaps ? [a, b, ONE, negative(multiplier)] : [ONE, b, ZERO, ONE];
    this.mix(this.row(i, i + 1), this.row(i + 1, i + 1), this.n - i - 1, ofRows);
    this.mix(this.column(i + 2, i), this.column(i + 2, i + 1), this.n - i - 2, ofColumns);
    this.set(i + 1, i, swaps ? a : plus(multiplier, b));
    if (swaps) this.swapWithNext(i);
    return [pivot, ofRows];
  }

  private swapWithNext(i: number): void {
    const { order, spareRow } = this;
    const [upper, lower] = [this.multipliersOf(i), this.multipliersOf(i + 1)];
    spareRow.set(upper);
    upper.set(lower.subarray(0, upper.length));
    lower.set(spareRow.subarray(0, upper.length));
    [order[i], order[i + 1]] = [order[i + 1], order[i]];
    this.parity = this.parity === 1 ? -1 : 1;
  }

  private async sweep(steps: number, step: (index: number) => void): Promise<void> {
    const startedAt = performance.now();
    this.flops = 0;
    await forEachRow(this.pacer, { rows: steps, cols: this.n * this.parts }, step);
    const flops = this.flops * this.parts ** 2;
    this.pacer.profile?.('luSweep', performance.now() - startedAt, flops);
    this.pacer.advance(flops);
  }

  private mix(first: Line, second: Line, count: number, mixing: Mixing): void {
    (isComplex(this.packed) ? mixComplex : mixReal)(first, second, count, mixing);
    this.flops += 6 * count;
  }

  private get(i: number, j: number): Complex {
    return complexAt(this.data, i * this.n + j, this.packed);
  }

  private set(i: number, j: number, value: Complex): void {
    putComplex(this.data, i * this.n + j, this.packed, value);
  }

  private multipliersOf(i: number): Float64Array {
    return this.data.subarray(i * this.n * this.parts, (i * this.n + i) * this.parts);
  }

  private row(i: number, j: number): Line {
    return { data: this.data, start: (i * this.n + j) * this.parts, step: this.parts };
  }

  private column(i: number, j: number): Line {
    return { ...this.row(i, j), step: this.n * this.parts };
  }
}
