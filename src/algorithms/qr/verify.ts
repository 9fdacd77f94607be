/**
 * Checks of a QR factorization. The reflectors are copied to the host, which applies them with lengths that it
 * measures itself. Whatever a device has put in them, that gives an orthogonal Q to hold its other results to.
 */
import type { Kernels } from '../../backends/kernels.js';
import type { View } from '../../backends/view.js';
import { maxAbs, rowRange, sizeAt } from '../../matrix/dense.js';
import { type Dense, FLOAT, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { adjointRows, columnProbe, negligible, requireNear, sumNoise } from '../blas/checked.js';
import { type RowSource, complexDot, dot, multiply, sizeOfSolution } from '../blas/matrix-vector.js';
import { FailedCheck } from '../device/operand.js';
import { extremes } from '../scaling/scaling.js';
import { type Orthogonal, isTree } from './factor.js';
import { leafHeight } from './tree.js';

/** Q on the host: the reflectors of each level's leaves. A level acts on the leading rows of the leaves before it. */
export type HostQ = readonly (readonly Dense[])[];

/** The reflectors as the back end holds them, and what turns their copies, in that order, into a `HostQ`. */
export function copyingQ(stages: readonly Orthogonal[]): { views: View[]; assemble(copies: Dense[]): HostQ } {
  const levelsOf = (Q: Orthogonal): { V: View; count: number }[][] =>
    isTree(Q)
      ? [Q.groups.map(({ V, leaves }) => ({ V, count: leaves.length })), ...levelsOf(Q.root)]
      : [[{ V: Q.V, count: 1 }]];
  const levels = stages.flatMap(levelsOf);
  const split = (V: Dense, count: number): Dense[] =>
    Array.from({ length: count }, (_, leaf) => rowRange(V, (leaf * V.rows) / count, V.rows / count));
  return {
    views: levels.flat().map(({ V }) => V),
    assemble(copies) {
      let next = 0;
      return levels.map((groups) => groups.flatMap(({ count }) => split(copies[next++], count)));
    },
  };
}

/** y ← Q·y */
export async function applyHostQ(
  k: Kernels,
  [level, ...rest]: HostQ,
  y: Float64Array,
): Promise<Float64Array> {
  if (!level?.[0].cols) return y;
  const [count, parts] = [level.length, partsOf(k)];
  const leaves = level.map(({ rows }, leaf) =>
    y.subarray(leaf * level[0].rows * parts).subarray(0, rows * parts),
  );
  const stack = new Float64Array((rest[0]?.reduce((sum, { rows }) => sum + rows, 0) ?? 0) * parts);
  const head = stack.length / count;
  leaves.forEach((part, leaf) => stack.set(part.subarray(0, head), leaf * head));
  await applyHostQ(k, rest, stack);
  for (const [leaf, part] of leaves.entries()) {
    part.set(stack.subarray(leaf * head, (leaf + 1) * head));
    const [v, columns] = [part.slice(), adjointRows(level[leaf])];
    for (let j = columns.rows - 1; j >= 0; j--) {
      // This writes the conjugate of the reflector.
      columns.writeRow(j, v, 0);
      const [{ re, im }, scale] = [complexDot(v, part, k), 2 / (dot(v, v) || 1)];
      for (let e = 0; e < v.length; e += parts) {
        part[e] -= scale * (re * v[e] + (parts > 1 ? im * v[e + 1] : 0));
        if (parts > 1) part[e + 1] -= scale * (im * v[e] - re * v[e + 1]);
      }
      if (k.pacer.isDue()) await k.pacer.pause();
    }
  }
  return y;
}

/** The relative error that QR may leave in a column: that of two sums down the longest leaf, a length and a projection. */
export function columnNoise(k: Kernels, Q: Orthogonal): number {
  return sumNoise(k, 2 * (isTree(Q) ? Math.min(Q.rows, 2 * leafHeight(k, Q.cols)) : Q.V.rows));
}

/**
 * Checks Q·X = Y, where X may lack its last rows, which are zeros. `given` is the one that the device started
 * from: errors are relative to its columns. Returns false, with nothing checked, if it may rightly have overflowed.
 */
export async function verifyRotation(
  k: Kernels,
  { stages, hostQ }: { stages: readonly Orthogonal[]; hostQ: HostQ },
  X: RowSource,
  Y: RowSource,
  given: RowSource,
): Promise<boolean> {
  if (!k.capabilities.needsChecking) return true;
  const { lengths, probe } = await columnProbe(k, given, negligible(k) / roundoffOf(k));
  if (!(maxAbs(lengths) < 2 ** (FLOAT[k.dtype].maxExponent - 2))) return false;
  const x = new Float64Array(Y.rows * partsOf(k));
  x.set(await multiply(k.pacer, X, probe));
  const bound = columnNoise(k, stages[0]) * Math.sqrt(probe.length);
  requireNear('QR factor', await applyHostQ(k, hostQ, x), await multiply(k.pacer, Y, probe), bound);
  return true;
}

/**
 * Checks that R is triangular, and that no pivot is clearly shorter than what was left of a later column.
 * Column j counts as divided by 2^handicaps[j], and without handicaps there was no pivoting.
 */
export async function verifyTriangle(k: Kernels, R: Dense, handicaps?: Int32Array): Promise<void> {
  const [tails, [least]] = [new Float64Array(R.cols), extremes(handicaps ?? [])];
  const weights = Float64Array.from(handicaps ?? [], (e) => 2 ** (least - e));
  for (let i = R.rows - 1; i >= 0; i--) {
    if (maxAbs(rowRange(R, i, 1).data.subarray(0, i * partsOf(R))) !== 0) throw new FailedCheck('QR factor');
    // A kernel cannot tell weights apart that are near underflow.
    const pivot =
      weights[i] > 2 ** (-FLOAT[k.dtype].maxExponent / 2)
        ? (sizeAt(R, i, i) + 2 * negligible(k)) * weights[i]
        : Infinity;
    for (let j = i; j < weights.length; j++) {
      tails[j] += sizeAt(R, i, j) ** 2;
      if ((0.99 * Math.sqrt(tails[j]) - roundoffOf(k)) * weights[j] > pivot)
        throw new FailedCheck('column order');
    }
    if (k.pacer.isDue()) await k.pacer.pause();
  }
}

/** For a solve with the triangle R that has overflowed: checks that R's inverse is large enough to explain it. */
export async function verifyOverflow(k: Kernels, R: Dense): Promise<void> {
  if ((await sizeOfSolution(k.pacer, R)) < 2 ** (FLOAT[k.dtype].maxExponent / 4))
    throw new FailedCheck('triangular solve');
}
