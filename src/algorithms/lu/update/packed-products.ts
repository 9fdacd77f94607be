/** Products of a vector with one triangle of packed factors on the host. */
import type { Pacer } from '../../../backends/kernels.js';
import { forEachRow } from '../../../backends/rows.js';
import { type Dense, type Typed, isSingle, partsOf } from '../../../matrix/dtype.js';
import { addMultiple, adjointProductOf, dot, partForms } from '../../blas/matrix-vector.js';

function roundedToSingle(values: Float64Array, room: Float64Array): Float64Array {
  for (let e = 0; e < values.length; e++) room[e] = Math.fround(values[e]);
  return room.subarray(0, values.length);
}

/** Square factors of double precision, as they will be once they are rounded to `stored`'s type. */
export class PackedProducts {
  private readonly parts: number;
  private readonly room: Float64Array;

  constructor(
    private readonly pacer: Pacer,
    private readonly packed: Dense,
    private readonly stored: Typed,
  ) {
    this.parts = partsOf(packed);
    this.room = new Float64Array(packed.cols * this.parts);
  }

  /** Column j of L·U. */
  async column(j: number): Promise<Float64Array> {
    const { packed, parts } = this;
    const ofU = new Float64Array(packed.rows * parts);
    for (let i = 0; i <= j; i++) ofU.set(this.entries(i, j, j + 1), i * parts);
    const [forms, product] = [partForms(ofU, packed), ofU.slice()];
    await forEachRow(this.pacer, packed, (i) => {
      const multipliers = this.entries(i, 0, Math.min(i, j + 1));
      for (let part = 0; part < parts; part++) product[i * parts + part] += dot(multipliers, forms[part]);
    });
    return product;
  }

  /** (L·U)ᴴ·y */
  async adjointTimes(y: Float64Array): Promise<Float64Array> {
    const below = await this.adjointOfTriangle('below', y);
    return this.adjointOfTriangle(
      'upper',
      below.map((value, e) => value + y[e]),
    );
  }

  private async adjointOfTriangle(triangle: 'below' | 'upper', y: Float64Array): Promise<Float64Array> {
    const { packed, parts } = this;
    const sums = Array.from({ length: parts }, () => new Float64Array(y.length));
    await forEachRow(this.pacer, packed, (i) => {
      const from = triangle === 'below' ? 0 : i;
      const row = this.entries(i, from, triangle === 'below' ? i : packed.cols);
      for (let part = 0; part < parts; part++)
        addMultiple(sums[part].subarray(from * parts), y[i * parts + part], row);
    });
    return adjointProductOf(sums);
  }

  /** Part of row i. The next call may overwrite it. */
  private entries(i: number, from: number, to: number): Float64Array {
    const { cols, data } = this.packed;
    const values = data.subarray(
      (i * cols + from) * this.parts,
      (i * cols + to) * this.parts,
    ) as Float64Array;
    return isSingle(this.stored) ? roundedToSingle(values, this.room) : values;
  }
}
