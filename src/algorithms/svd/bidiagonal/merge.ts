/** The SVD of a bidiagonal block from those of its two halves (LAPACK's lasd1). */
import { copyRows, forEachRow, rowsPerStep } from '../../../backends/rows.js';
import { descendingOrder } from '../../../matrix/dense.js';
import { type Dense, roundoffOf } from '../../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../../matrix/exponent.js';
import { LOWER_HALF, type Remaining, type Span, UPPER_HALF, deflate } from './deflation.js';
import { SMALLEST_WEIGHT, SecularProblem } from './secular.js';
import type { Workspace } from './workspace.js';

/** The scalar work for each pair of a root and a pole, as the GEMM flops that take as long. */
export const SECULAR_FLOPS = 80;

/** The singular vectors of the secular problem, each of which says how to combine the remaining vectors. */
interface Combinations extends Remaining {
  readonly problem: SecularProblem;
  /** The factors that normalize the vectors. */
  readonly factors: Record<'left' | 'right', Float64Array>;
}

/** Writes the middle row in the bases of the halves' vectors to z, and returns the block's scale. */
function formMiddleRow({ B: { d, e }, ends, z }: Workspace, { start, middle, end, endColumn }: Span): number {
  const [alpha, beta] = [d[middle], e[middle]];
  let scale = Math.max(Math.abs(alpha), Math.abs(beta));
  d[middle] = 0;
  for (let j = start; j < endColumn; j++) {
    // The entries next to the middle row are no longer at an end.
    const inner = j <= middle ? 2 * j + 1 : 2 * j;
    z[j] = (j <= middle ? alpha : beta) * ends[inner];
    ends[inner] = 0;
    if (j < end) scale = Math.max(scale, d[j]);
  }
  return scale;
}

/** Solves the secular equation, and overwrites the old values at `places` with its roots. */
async function findValues(work: Workspace, places: number[], exponent: number): Promise<SecularProblem> {
  const { values, z, k } = work;
  const count = places.length;
  const [poles, weights] = [new Float64Array(count), new Float64Array(count)];
  places.forEach((place, j) => {
    poles[j] = ldexp(values[place], -exponent);
    weights[j] = ldexp(z[place], -exponent);
  });
  // The least value is in proportion to so small a z₀, so it can be found for a larger one and scaled down.
  const shrinkage = Math.min(1, Math.abs(weights[0]) / SMALLEST_WEIGHT);
  if (shrinkage < 1) weights[0] = weights[0] < 0 ? -SMALLEST_WEIGHT : SMALLEST_WEIGHT;
  const problem = new SecularProblem(poles, weights);
  await forEachRow(k.pacer, { rows: count, cols: 4 * count }, (i) => {
    values[places[i]] = ldexp(problem.findValue(i), exponent);
  });
  values[places[0]] *= shrinkage;
  k.pacer.advance(SECULAR_FLOPS * count * count);
  return problem;
}

/** Finds the lengths of the secular problem's vectors, and with them the ends of the new right vectors. */
async function measureVectors(
  { k, ends }: Workspace,
  places: number[],
  problem: SecularProblem,
): Promise<Combinations['factors']> {
  const { poles, weights } = problem;
  const count = places.length;
  const shape = { rows: count, cols: count };
  await forEachRow(k.pacer, shape, (j) => problem.recomputeWeight(j));
  const [left, right, vector] = [new Float64Array(count), new Float64Array(count), new Float64Array(count)];
  const oldEnds = new Float64Array(2 * count);
  for (let e = 0; e < 2 * count; e++) oldEnds[e] = ends[2 * places[e >> 1] + (e & 1)];
  await forEachRow(k.pacer, shape, (i) => {
    problem.writeVector(i, poles, weights, 1, vector, 0);
    let leftSquare = 1;
    let rightSquare = 0;
    let first = 0;
    let last = 0;
    for (let j = 0; j < vector.length; j++) {
      const entry = vector[j];
      leftSquare += poles[j] * entry * (poles[j] * entry);
      rightSquare += entry * entry;
      first += entry * oldEnds[2 * j];
      last += entry * oldEnds[2 * j + 1];
    }
    left[i] = 1 / Math.sqrt(leftSquare);
    right[i] = 1 / Math.sqrt(rightSquare);
    ends[2 * places[i]] = first * right[i];
    ends[2 * places[i] + 1] = last * right[i];
  });
  return { left, right };
}

/** Replaces the remaining vectors by the new ones. Each half's columns are one product, which skips the zeros. */
async function combine(
  work: Workspace,
  span: Span,
  side: 'left' | 'right',
  { data, cols: stride }: Dense,
  { places, halves, problem, factors }: Combinations,
): Promise<void> {
  const { k, values, counts } = work;
  let roots = places.map((_, i) => i);
  if (span.end - span.start === values.length && counts[side] < values.length) {
    // The last merge makes only the vectors that the caller wants.
    const largest = new Set(descendingOrder(values).subarray(0, counts[side]));
    roots = roots.filter((i) => largest.has(places[i]));
  }
  const isLeft = side === 'left';
  for (const [half, from, to] of [
    [UPPER_HALF, span.start, span.middle + 1],
    [LOWER_HALF, span.middle + 1, isLeft ? span.end : span.endColumn],
  ]) {
    const terms = places.map((_, j) => j).filter((j) => halves[j] & half);
    if (terms.length === 0 || roots.length === 0) continue;
    const [poles, numerators] = [new Float64Array(terms.length), new Float64Array(terms.length)];
    terms.forEach((j, index) => {
      poles[index] = problem.poles[j];
      numerators[index] = problem.weights[j] * (isLeft ? problem.poles[j] : 1);
    });
    const width = to - from;
    const coefficients = k.upload(roots.length, terms.length, (i, target, offset) => {
      const factor = factors[side][roots[i]];
      problem.writeVector(roots[i], poles, numerators, factor, target, offset);
      if (isLeft && terms[0] === 0) target[offset] = factor;
    });
    const old = k.upload(terms.length, width, (i, target, offset) =>
      copyRows(target, offset, 0, data, places[terms[i]] * stride + from, 0, 1, width),
    );
    const product = k.allocate(roots.length, width);
    k.gemm(product, 'set', coefficients, old);
    k.release(coefficients, old);
    const [result] = await k.read(product);
    k.release(product);
    await forEachRow(k.pacer, result, (i) =>
      copyRows(data, places[roots[i]] * stride + from, 0, result.data, i * width, 0, 1, width),
    );
  }
}

export async function merge(work: Workspace, span: Span): Promise<void> {
  const { k, values, z, left, right, leftRotations, rightRotations } = work;
  const { start, middle, endColumn } = span;
  const scale = formMiddleRow(work, span);
  const tolerance = 2 * roundoffOf(k) * scale;
  const remaining = deflate(values, z, span, tolerance, leftRotations, rightRotations);
  const width = rowsPerStep(rightRotations.count);
  for (let from = start; from < endColumn; from += width) {
    work.rotateVectors(from, Math.min(endColumn, from + width));
    if (k.pacer.isDue()) await k.pacer.pause();
  }
  work.finishRotations();

  const { places } = remaining;
  if (places.length === 1) {
    values[middle] = z[middle];
    return work.makePositive(middle, start, endColumn);
  }
  const problem = await findValues(work, places, exponentOf(scale));
  if (!left && !right && span.end - start === values.length) return;
  const combinations = { ...remaining, problem, factors: await measureVectors(work, places, problem) };
  if (left) await combine(work, span, 'left', left, combinations);
  if (right) await combine(work, span, 'right', right, combinations);
}
