import { type Complex, modulus } from '../../matrix/complex.js';
import type { FloatArray } from '../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import type { Planar } from './planar.js';

/** Sums of squares between this and its reciprocal have lost nothing to the range. */
const SAFE_SQUARE = 2 ** -900;

/** A Householder reflector I − τ·v·vᴴ with v₀ = 1 and a real τ, which is 0 for the identity. It is made anew in place. */
export class Reflector {
  length = 0;
  tau = 0;
  readonly re: Float64Array;
  readonly im: Float64Array;
  private headRe = 0;
  private headIm = 0;

  constructor(mostEntries: number) {
    this.re = new Float64Array(mostEntries);
    this.im = new Float64Array(mostEntries);
  }

  /** Becomes the reflector whose first column is a multiple of x. */
  pointAlong(x: readonly Complex[]): this {
    for (let e = 0; e < x.length; e++) {
      this.re[e] = x[e].re;
      this.im[e] = x[e].im;
    }
    this.make(x.length);
    return this;
  }

  /** Becomes the reflector that leaves only the first of some entries of M, and does that to them. */
  eliminate(M: Planar, i: number, j: number, length: number, along: 'row' | 'column' = 'column'): this {
    const { re, im } = M;
    const first = i * M.stride + j;
    const step = along === 'row' ? 1 : M.stride;
    for (let e = 0, at = first; e < length; e++, at += step) {
      this.re[e] = re[at];
      this.im[e] = im ? im[at] : 0;
      re[at] = 0;
      if (im) im[at] = 0;
    }
    this.make(length);
    re[first] = this.headRe;
    if (im) im[first] = this.headIm;
    return this;
  }

  /** Turns the vector in `re` and `im` into v (LAPACK's larfg). */
  private make(length: number): void {
    const { re, im } = this;
    this.length = length;
    this.tau = 0;
    this.headRe = re[0];
    this.headIm = im[0];
    let largest = 0;
    let square = re[0] * re[0] + im[0] * im[0];
    for (let e = 1; e < length; e++) {
      largest = Math.max(largest, Math.abs(re[e]) + Math.abs(im[e]));
      square += re[e] * re[e] + im[e] * im[e];
    }
    if (!(largest > 0)) return;
    if (square < SAFE_SQUARE || square > 1 / SAFE_SQUARE) return this.makeScaled(largest);
    const size = im[0] === 0 ? Math.abs(re[0]) : modulus(re[0], im[0]);
    const norm = Math.sqrt(square);
    // A head so far below the norm has no phase worth keeping.
    const hasPhase = size > SAFE_SQUARE;
    const phaseRe = hasPhase ? re[0] / size : 1;
    const phaseIm = hasPhase ? im[0] / size : 0;
    const head = norm + size;
    let tail = 0;
    for (let e = 1; e < length; e++) {
      const x = re[e];
      re[e] = (x * phaseRe + im[e] * phaseIm) / head;
      im[e] = (im[e] * phaseRe - x * phaseIm) / head;
      tail += re[e] * re[e] + im[e] * im[e];
    }
    re[0] = 1;
    im[0] = 0;
    // Taken from v as it was rounded, τ keeps the reflector nearest to unitary.
    this.tau = 2 / (1 + tail);
    this.headRe = -phaseRe * norm;
    this.headIm = -phaseIm * norm;
  }

  private makeScaled(largestInTail: number): void {
    const { re, im, length } = this;
    const largest = Math.max(largestInTail, Math.abs(re[0]), Math.abs(im[0]));
    if (largest === Infinity) return;
    const exponent = exponentOf(largest);
    for (let e = 0; e < length; e++) {
      re[e] = ldexp(re[e], -exponent);
      im[e] = ldexp(im[e], -exponent);
    }
    this.make(length);
    this.headRe = ldexp(this.headRe, exponent);
    this.headIm = ldexp(this.headIm, exponent);
  }

  /** Multiplies M from the left, in the rows from i on and the columns from `from` up to `to`. */
  reflectRows(M: Planar, i: number, from: number, to: number): void {
    this.apply(M, i * M.stride + from, M.stride, 1, to - from, 1);
  }

  /** Multiplies M from the right, in the columns from j on and the rows from `from` up to `to`. */
  reflectColumns(M: Planar, j: number, from: number, to: number): void {
    this.apply(M, from * M.stride + j, 1, M.stride, to - from, -1);
  }

  /** Reflects `count` vectors, `apart` from one another, whose entries are `step` apart. A `sign` of −1 conjugates v. */
  private apply(M: Planar, at: number, step: number, apart: number, count: number, sign: number): void {
    if (this.tau === 0) return;
    const end = at + count * apart;
    if (M.im && this.length === 3) this.applyToComplexTriples(M.re, M.im, at, step, apart, end, sign);
    else if (M.im) this.applyComplex(M.re, M.im, at, step, apart, end, sign);
    else if (this.length === 3) this.applyToTriples(M.re, at, step, apart, end);
    else this.applyReal(M.re, at, step, apart, end);
  }

  /** Bulges have three rows, so most of the scalar work is here. `| 0` spares the checks for overflow. */
  private applyToTriples(x: FloatArray, at: number, step: number, apart: number, end: number): void {
    const { tau } = this;
    const v1 = this.re[1];
    const v2 = this.re[2];
    for (; at < end; at = (at + apart) | 0) {
      const second = (at + step) | 0;
      const third = (second + step) | 0;
      const a = x[at];
      const b = x[second];
      const c = x[third];
      const sum = tau * (a + v1 * b + v2 * c);
      x[at] = a - sum;
      x[second] = b - sum * v1;
      x[third] = c - sum * v2;
    }
  }

  private applyToComplexTriples(
    x: FloatArray,
    y: FloatArray,
    at: number,
    step: number,
    apart: number,
    end: number,
    sign: number,
  ): void {
    const { tau, re, im } = this;
    const re1 = re[1],
      im1 = sign * im[1],
      re2 = re[2],
      im2 = sign * im[2];
    for (; at < end; at = (at + apart) | 0) {
      const second = (at + step) | 0;
      const third = (second + step) | 0;
      const x1 = x[second],
        y1 = y[second],
        x2 = x[third],
        y2 = y[third];
      const sumRe = tau * (x[at] + (re1 * x1 + im1 * y1) + (re2 * x2 + im2 * y2));
      const sumIm = tau * (y[at] + (re1 * y1 - im1 * x1) + (re2 * y2 - im2 * x2));
      x[at] -= sumRe;
      y[at] -= sumIm;
      x[second] = x1 - (sumRe * re1 - sumIm * im1);
      y[second] = y1 - (sumIm * re1 + sumRe * im1);
      x[third] = x2 - (sumRe * re2 - sumIm * im2);
      y[third] = y2 - (sumIm * re2 + sumRe * im2);
    }
  }

  private applyReal(x: FloatArray, at: number, step: number, apart: number, end: number): void {
    const { tau, length, re: v } = this;
    for (; at < end; at += apart) {
      let sum = x[at];
      for (let e = 1, p = at + step; e < length; e++, p += step) sum += v[e] * x[p];
      sum *= tau;
      x[at] -= sum;
      for (let e = 1, p = at + step; e < length; e++, p += step) x[p] -= sum * v[e];
    }
  }

  private applyComplex(
    x: FloatArray,
    y: FloatArray,
    at: number,
    step: number,
    apart: number,
    end: number,
    sign: number,
  ): void {
    const { tau, length, re, im } = this;
    for (; at < end; at += apart) {
      let sumRe = x[at];
      let sumIm = y[at];
      for (let e = 1, p = at + step; e < length; e++, p += step) {
        sumRe += re[e] * x[p] + sign * im[e] * y[p];
        sumIm += re[e] * y[p] - sign * im[e] * x[p];
      }
      sumRe *= tau;
      sumIm *= tau;
      x[at] -= sumRe;
      y[at] -= sumIm;
      for (let e = 1, p = at + step; e < length; e++, p += step) {
        x[p] -= sumRe * re[e] - sumIm * sign * im[e];
        y[p] -= sumIm * re[e] + sumRe * sign * im[e];
      }
    }
  }
}
