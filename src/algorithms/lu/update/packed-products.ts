/** Products with square packed factors, held on the host in doubles, as they will be once rounded to `stored`. */
import type { Pacer } from '../../../backends/kernels.js';
import { forEachRow } from '../../../backends/rows.js';
import { type Dense, type Typed, isSingle, partsOf } from '../../../matrix/dtype.js';
import { addMultiple, adjointProductOf, dot, partForms } from '../../blas/matrix-vector.js';

function roundedToSingle(values: Float64Array, room: Float64Array): Float64Array {
  for (let e = 0; e < values.length; e++) room[e] = Math.fround(values[e]);
  return room.subarray(0, values.length);
}

/** The function that reads part of row i. Each call may overwrite what the one before returned. */
function rowReader(packed: Dense, stored: Typed): (i: number, from: number, to: number) => Float64Array {
  const [{ cols, data }, parts] = [packed, partsOf(packed)];
  const room = new Float64Array(cols * parts);
  return (i, from, to) => {
    const values = data.subarray((i * cols + from) * parts, (i * cols + to) * parts) as Float64Array;
    return isSingle(stored) ? roundedToSingle(values, room) : values;
  };
}

/** Column j of L·U. */
export async function columnOfLu(pacer: Pacer, LU: Dense, stored: Typed, j: number): Promise<Float64Array> {
  const [entries, parts] = [rowReader(LU, stored), partsOf(LU)];
  const ofU = new Float64Array(LU.rows * parts);
  for (let i = 0; i <= j; i++) ofU.set(entries(i, j, j + 1), i * parts);
  const [forms, product] = [partForms(ofU, LU), ofU.slice()];
  await forEachRow(pacer, LU, (i) => {
    const multipliers = entries(i, 0, Math.min(i, j + 1));
    for (let part = 0; part < parts; part++) product[i * parts + part] += dot(multipliers, forms[part]);
  });
  return product;
}

/** (L·U)ᴴ·y */
export async function adjointTimes(
  pacer: Pacer,
  LU: Dense,
  stored: Typed,
  y: Float64Array,
): Promise<Float64Array> {
  const [entries, parts] = [rowReader(LU, stored), partsOf(LU)];
  const withTriangle = async (triangle: 'below' | 'upper', x: Float64Array): Promise<Float64Array> => {
    const sums = Array.from({ length: parts }, () => new Float64Array(x.length));
    await forEachRow(pacer, LU, (i) => {
      const from = triangle === 'below' ? 0 : i;
      const row = entries(i, from, triangle === 'below' ? i : LU.cols);
      for (let part = 0; part < parts; part++)
        addMultiple(sums[part].subarray(from * parts), x[i * parts + part], row);
    });
    return adjointProductOf(sums);
  };
  const byL = (await withTriangle('below', y)).map((value, e) => value + y[e]);
  return withTriangle('upper', byL);
}
