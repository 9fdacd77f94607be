/**
 * The scaling that brings the logarithms of the nonzero entries nearest to 0 (Curtis and Reid). A change
 * of units only shifts its solution, so the scaled matrix is the same in any units.
 */
import type { Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import type { Dense } from '../../matrix/dtype.js';
import { exponentOf } from '../../matrix/exponent.js';
import { addMultiple, dot } from '../blas/matrix-vector.js';
import { sizesOf } from '../scaling/scaling.js';

/** Small enough to leave an error under a factor of 2 along a chain of some thousand entries. */
const SETTLED = 1e-8;
const MOST_ENTRY_VISITS = 2 ** 28;
const LEAST_STEPS = 20;

/** The nonzero entries as edges between rows 0 to m − 1 and columns m to m + n − 1. */
interface Graph {
  /** Row i's edges end at `ends[starts[i]]` and on. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly degrees: Float64Array;
  readonly logSums: Float64Array;
}

async function graphOf(pacer: Pacer, A: Dense): Promise<Graph> {
  const { rows: m, cols: n, data } = A;
  const [starts, ends] = [new Int32Array(m + 1), new Int32Array(m * n)];
  const [degrees, logSums] = [new Float64Array(m + n), new Float64Array(m + n)];
  await forEachRow(pacer, A, (i) => {
    let edge = starts[i];
    for (let j = 0; j < n; j++) {
      if (data[i * n + j] === 0) continue;
      const log = exponentOf(data[i * n + j]);
      ends[edge++] = m + j;
      degrees[m + j]++;
      logSums[m + j] += log;
      logSums[i] += log;
    }
    degrees[i] = edge - starts[i];
    starts[i + 1] = edge;
  });
  return { starts, ends, degrees, logSums };
}

/** The product with the matrix of the normal equations. */
async function normalProduct(pacer: Pacer, graph: Graph, x: Float64Array): Promise<Float64Array> {
  const { starts, ends, degrees } = graph;
  const rows = starts.length - 1;
  const result = x.map((value, node) => value * degrees[node]);
  await forEachRow(pacer, { rows, cols: starts[rows] / rows }, (i) => {
    for (let edge = starts[i]; edge < starts[i + 1]; edge++) {
      result[i] += x[ends[edge]];
      result[ends[edge]] += x[i];
    }
  });
  if (pacer.isDue()) await pacer.pause();
  return result;
}

/** The exponents for the rows, by conjugate gradients. A matrix with no zeros takes two steps. */
export async function geometricRowExponents(pacer: Pacer, A: Dense): Promise<Int32Array> {
  const graph = await graphOf(pacer, await sizesOf(pacer, A));
  const residual = graph.logSums.map((sum) => -sum);
  const x = new Float64Array(residual.length);
  const steps = LEAST_STEPS + Math.min(x.length, MOST_ENTRY_VISITS / graph.starts[A.rows]);
  let direction = new Float64Array(x.length);
  for (let step = 0, lastEnergy = 1; step < steps; step++) {
    const averages = residual.map((value, node) => value / (graph.degrees[node] || 1));
    const energy = dot(residual, averages);
    if (energy < SETTLED) break;
    addMultiple(averages, energy / lastEnergy, direction);
    [direction, lastEnergy] = [averages, energy];
    const image = await normalProduct(pacer, graph, direction);
    const stride = energy / dot(direction, image);
    addMultiple(x, stride, direction);
    addMultiple(residual, -stride, image);
  }
  return Int32Array.from(x.subarray(0, A.rows), Math.round);
}
