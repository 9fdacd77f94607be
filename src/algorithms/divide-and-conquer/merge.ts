/** The steps by which two solved blocks become one (LAPACK's lasd1 and laed1). */
import { copyRows, forEachRow } from '../../backends/rows.js';
import { descendingOrder } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { moveInto } from '../blas/row-blocks.js';
import { LOWER_HALF, type Remaining, type Span, UPPER_HALF } from './deflation.js';
import type { SecularProblem } from './secular.js';
import type { Side, Workspace } from './workspace.js';

/** The scalar work for each pair of a root and a pole, as the GEMM flops that take as long. */
export const SECULAR_FLOPS = 80;

/** The vectors of the secular problem, each of which says how to combine the remaining vectors. */
interface Combinations extends Remaining {
  readonly problem: SecularProblem;
  /** The factors that normalize the vectors. */
  readonly factors: Record<Side, Float64Array>;
}

/**
 * Writes to z, in the bases of the blocks' vectors, the row that joins them: α in the middle column and β in the
 * next. Returns the largest size among those two and the values.
 */
export function formCoupling(
  { values, ends, z }: Workspace,
  { start, middle, end, endColumn }: Span,
  alpha: number,
  beta: number,
): number {
  let scale = Math.max(Math.abs(alpha), Math.abs(beta));
  for (let j = start; j < endColumn; j++) {
    // The entries next to the joint are no longer at an end.
    const inner = j <= middle ? 2 * j + 1 : 2 * j;
    z[j] = (j <= middle ? alpha : beta) * ends[inner];
    ends[inner] = 0;
    if (j < end) scale = Math.max(scale, Math.abs(values[j]));
  }
  return scale;
}

/** The entries of x at `places`, over 2^exponent. */
export function gathered(x: Float64Array, places: number[], exponent: number): Float64Array {
  const result = new Float64Array(places.length);
  places.forEach((place, j) => (result[j] = ldexp(x[place], -exponent)));
  return result;
}

/** Overwrites the old values at `places` with the roots of their secular equation, times 2^exponent. */
export async function findValues(
  { k, values }: Workspace,
  places: number[],
  problem: SecularProblem,
  exponent: number,
): Promise<void> {
  const count = places.length;
  await forEachRow(k.pacer, { rows: count, cols: 4 * count }, (i) => {
    values[places[i]] = ldexp(problem.findValue(i), exponent);
  });
  k.pacer.advance(SECULAR_FLOPS * count * count);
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
  side: Side,
  { data, cols: stride }: Dense,
  { places, halves, problem, factors }: Combinations,
): Promise<void> {
  const { k, values } = work;
  const { skipped, count } = work.wanted[side];
  let roots = places.map((_, i) => i);
  if (span.end - span.start === values.length && count < values.length) {
    // The last merge makes only the vectors that the caller wants.
    const wanted = new Set(descendingOrder(values).subarray(skipped, skipped + count));
    roots = roots.filter((i) => wanted.has(places[i]));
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
    const product = k.allocate(roots.length, width, true);
    k.gemm(product, 'set', coefficients, old);
    k.release(coefficients, old);
    await moveInto(k, product, { data }, (i) => places[roots[i]] * stride + from);
  }
}

/** Once the values are found: the merged block's vectors, or just their ends. */
export async function findVectors(
  work: Workspace,
  span: Span,
  remaining: Remaining,
  problem: SecularProblem,
): Promise<void> {
  const { values, left, right } = work;
  if (!left && !right && span.end - span.start === values.length) return;
  const factors = await measureVectors(work, remaining.places, problem);
  const combinations = { ...remaining, problem, factors };
  if (left) await combine(work, span, 'left', left, combinations);
  if (right) await combine(work, span, 'right', right, combinations);
}
