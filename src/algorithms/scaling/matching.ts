/** The scaling that makes one entry in each row and column 1, and no entry larger (Olschowka and Neumaier). */
import type { Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import type { Dense } from '../../matrix/dtype.js';
import type { Scaling } from './scaling.js';

/** An entry within this many binades of its column's largest is as good a pivot as any. */
const SLACK = 3;

/**
 * Dual variables u and v with uᵢ + vⱼ ≤ costᵢⱼ, and equality along a cheapest perfect matching, by
 * shortest augmenting paths. Returns nothing if every matching meets a zero of the matrix.
 */
async function assignmentDuals(
  pacer: Pacer,
  n: number,
  costs: Float32Array,
  slack: number,
): Promise<[Float64Array, Float64Array] | undefined> {
  const [u, v, distances] = [new Float64Array(n), new Float64Array(n), new Float64Array(n)];
  const rowIn = new Int32Array(n).fill(-1);
  const [cameFrom, isSettled] = [new Int32Array(n), new Uint8Array(n)];
  for (let start = 0; start < n; start++) {
    distances.fill(Infinity);
    isSettled.fill(0);
    let column = -1;
    let reach = 0;
    do {
      const i = column < 0 ? start : rowIn[column];
      let nearest = -1;
      for (let j = 0; j < n; j++) {
        if (isSettled[j]) continue;
        const distance = reach + Math.max(0, costs[i * n + j] - slack) - u[i] - v[j];
        if (distance < distances[j]) [distances[j], cameFrom[j]] = [distance, column];
        // Among equals a free column ends the search at once.
        if (
          nearest < 0 ||
          distances[j] < distances[nearest] ||
          (distances[j] === distances[nearest] && rowIn[j] < 0)
        )
          nearest = j;
      }
      [column, reach] = [nearest, distances[nearest]];
      if (reach === Infinity) return undefined;
      isSettled[column] = 1;
      if (pacer.isDue()) await pacer.pause();
    } while (rowIn[column] >= 0);

    u[start] += reach;
    for (let j = 0; j < n; j++) {
      if (!isSettled[j] || j === column) continue;
      u[rowIn[j]] += reach - distances[j];
      v[j] -= reach - distances[j];
    }
    for (; column >= 0; column = cameFrom[column])
      rowIn[column] = cameFrom[column] < 0 ? start : rowIn[cameFrom[column]];
  }
  return [u, v];
}

/** Returns nothing if `from` already leaves a large entry for every row and column, or if no scaling can. */
export async function matchingScaling(pacer: Pacer, A: Dense, from: Scaling): Promise<Scaling | undefined> {
  const n = A.rows;
  const costs = new Float32Array(n * n);
  const least = new Float32Array(n).fill(Infinity);
  await forEachRow(pacer, A, (i) => {
    for (let j = 0; j < n; j++) {
      costs[i * n + j] = -(Math.log2(Math.abs(A.data[i * n + j])) + from.rows[i] + from.cols[j]);
      least[j] = Math.min(least[j], costs[i * n + j]);
    }
  });
  await forEachRow(pacer, A, (i) => least.forEach((cost, j) => (costs[i * n + j] -= cost)));

  // With slack there are many ties, so the usual answer, that nothing needs to change, takes O(n²).
  const rough = await assignmentDuals(pacer, n, costs, SLACK);
  const duals = rough?.[0].some(Boolean) ? await assignmentDuals(pacer, n, costs, 0) : undefined;
  return (
    duals && {
      rows: from.rows.map((e, i) => e + Math.round(duals[0][i])),
      cols: from.cols.map((e, j) => e + Math.round(duals[1][j] + least[j])),
    }
  );
}
