import type { Planar } from './planar.js';
import { Reflector } from './reflector.js';

/** A matrix Q·T·Qᴴ on the host, whose T is changed by reflectors. Without Q, they are not recorded. */
export class Similarity {
  /** For the steps to reuse. */
  readonly reflector: Reflector;

  constructor(
    readonly T: Planar,
    readonly Q: Planar | undefined,
  ) {
    this.reflector = new Reflector(Math.max(4, T.rows));
  }

  /**
   * Applies a reflector to the rows and columns from `at` on. Those rows are zero before `firstCol`, and those
   * columns from `endRow` down. In Q they are zero outside the rows from `from` up to `to`.
   */
  reflect(by: Reflector, at: number, firstCol: number, endRow: number, from = 0, to = this.T.rows): void {
    const { T, Q } = this;
    by.reflectRows(T, at, firstCol, T.cols);
    by.reflectColumns(T, at, 0, endRow);
    if (Q) by.reflectColumns(Q, at, from, to);
  }

  /** Brings the diagonal block from `start` up to `end` to Hessenberg form (LAPACK's gehd2). */
  reduce(start: number, end: number): void {
    for (let j = start; j + 2 < end; j++)
      this.reflect(this.reflector.eliminate(this.T, j + 1, j, end - j - 1), j + 1, j + 1, end);
  }
}
