import type { FloatArray } from './dtype.js';

/** Outside these bounds a sum of squares has lost digits or overflowed, and its terms are rescaled. */
const LEAST_SQUARE = 2 ** -960;
const MOST_SQUARE = 2 ** 1020;
const RESCALING = 2 ** 600;

/** A list of plane rotations. Each takes two rows (xₚ, x_q) to (c·xₚ + s·x_q, c·x_q − s·xₚ). */
export class Rotations {
  count = 0;
  /** p, q, c and s of each rotation in turn. */
  list = new Float64Array(256);

  /** The c of the last rotation. It is never negative. */
  get cosine(): number {
    return this.list[4 * this.count - 2];
  }

  get sine(): number {
    return this.list[4 * this.count - 1];
  }

  add(p: number, q: number, cosine: number, sine: number): void {
    const at = 4 * this.count++;
    if (at === this.list.length) this.grow();
    const { list } = this;
    list[at] = p;
    list[at + 1] = q;
    list[at + 2] = cosine;
    list[at + 3] = sine;
  }

  /** Adds the rotation that takes (f, g) to (r, 0), and returns r (LAPACK's lartg). */
  eliminate(p: number, q: number, f: number, g: number): number {
    const square = f * f + g * g;
    if (!(square > LEAST_SQUARE && square < MOST_SQUARE)) return this.eliminateRescaled(p, q, f, g);
    const r = f < 0 ? -Math.sqrt(square) : Math.sqrt(square);
    this.add(p, q, f / r, g / r);
    return r;
  }

  /** Applies them in order to the columns from `from` up to `to` of a row-major matrix. */
  applyTo(data: FloatArray, stride: number, from: number, to: number): void {
    const { list, count } = this;
    for (let at = 0; at < 4 * count; at += 4) {
      const p = (list[at] | 0) * stride;
      const q = (list[at + 1] | 0) * stride;
      const c = list[at + 2];
      const s = list[at + 3];
      for (let j = from; j < to; j++) {
        const x = data[p + j];
        const y = data[q + j];
        data[p + j] = c * x + s * y;
        data[q + j] = c * y - s * x;
      }
    }
  }

  clear(): void {
    this.count = 0;
  }

  private eliminateRescaled(p: number, q: number, f: number, g: number): number {
    const factor = Math.abs(f) + Math.abs(g) > 1 ? 1 / RESCALING : RESCALING;
    const [x, y] = [f * factor, g * factor];
    const r = (f < 0 ? -1 : 1) * Math.sqrt(x * x + y * y);
    this.add(p, q, r === 0 ? 1 : x / r, r === 0 ? 0 : y / r);
    return r / factor;
  }

  private grow(): void {
    const longer = new Float64Array(4 * this.list.length);
    longer.set(this.list);
    this.list = longer;
  }
}
