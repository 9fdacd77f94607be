// @module-tag grows
import { describe, expect, inject, test } from 'vitest';
import { type Matrix, SingularMatrixError } from 'webgpu-linalg';
import { mapParts, partOf, precisionOf, randomOfType } from '../../support/complex.js';
import {
  SPREAD_TARGETS,
  dominant,
  everythingIn,
  expectFactors,
  expectScalars,
  expectSolves,
  solveRatioOf,
  withColumn,
} from '../../support/lu.js';
import { UNIT_ROUNDOFF, randomStream } from '../../support/matrices.js';
import { LINEAR_LIMIT } from '../../support/ratios.js';
import { suiteContext } from '../../support/targets.js';

const context = suiteContext();

describe.each(SPREAD_TARGETS)('changing an LU on $label', ({ backend, dtype }) => {
  const big = precisionOf(dtype) === 'f32' ? 1e12 : 1e120;
  const n = 12;
  const random = (seed: number) => randomOfType(n, 1, seed, dtype);
  const columnOf = (A: Matrix, j: number) => mapParts(random(0), (_, i, __, part) => partOf(A, i, j, part));

  const count =
    inject('isSlowRun') || (backend === 'cpu' && dtype === 'f32') ? 1000 : backend === 'gpu' ? 10 : 40;
  test(`${count} updates in any units, past matrices that are nearly singular`, async () => {
    let A = randomOfType(n, n, 1, dtype);
    const f = await context.lu(A, { backend });
    const draw = randomStream(2);
    let [j, refusals] = [0, 0];
    for (let step = 1; step <= count; step++) {
      // Every fifth column nearly repeats its neighbour, and the next update replaces it.
      if (step % 5 !== 1) j = Math.floor(n * Math.abs(draw()));
      const [unit, noise] = [big ** draw(), random(10 + step)];
      const gap = UNIT_ROUNDOFF[dtype] ** (0.5 + 0.5 * Math.abs(draw()));
      const column =
        step % 5 === 0
          ? mapParts(
              columnOf(A, (j + 1) % n),
              (value, i, _, part) => value * (1 + gap * partOf(noise, i, 0, part)),
            )
          : mapParts(noise, (value) => value * unit);
      try {
        await f.updateColumn(j, column);
        A = withColumn(A, j, column);
      } catch (error) {
        expect([error instanceof SingularMatrixError, step % 5]).toEqual([true, 0]);
        refusals++;
      }
      expect(await solveRatioOf(f, A, step % 2 === 0, step), `step ${step}`).toBeLessThan(LINEAR_LIMIT);
      if (step % 100 === 0 || step === count) await expectFactors(f, A, `step ${step}`);
    }
    expect(refusals).toBeLessThanOrEqual(1 + count / 10);
    await expectSolves(f, A);
  });

  test('an update that is refused, cancelled or failed changes nothing', async () => {
    let A = randomOfType(n, n, 3, dtype);
    const f = await context.lu(A, { backend });
    await f.updateColumn(4, random(4));
    A = withColumn(A, 4, random(4));
    const before = await everythingIn(f);
    for (const column of [columnOf(A, 7), mapParts(random(0), () => 0)])
      await expect(f.updateColumn(2, column)).rejects.toThrow(SingularMatrixError);
    const controller = new AbortController();
    const onProgress = (fraction: number) => fraction > 0.1 && controller.abort('stop');
    await expect(f.updateColumn(0, random(5), { signal: controller.signal, onProgress })).rejects.toBe(
      'stop',
    );
    const onReport = () => {
      throw new Error('from the callback');
    };
    await expect(f.updateColumn(0, random(5), { onReport })).rejects.toThrow('from the callback');
    expect(await everythingIn(f)).toEqual(before);
    await f.updateColumn(2, random(6));
    await expectFactors(f, withColumn(A, 2, random(6)));
  });

  test('a singular matrix is mended a column at a time', async () => {
    const A = randomOfType(n, n, 7, dtype);
    const f = await context.lu(
      mapParts(A, (value, i, j, part) => (j === 3 ? 0 : j === 5 ? partOf(A, i, 0, part) : value)),
      { backend },
    );
    await f.updateColumn(5, columnOf(A, 5));
    expect(f.isSingular).toBe(true);
    await f.updateColumn(3, columnOf(A, 3));
    await expectSolves(f, A);
    await expectScalars(context, f, A);
  });

  test('without pivoting the rows stay where they are', async () => {
    const [A, B] = [dominant(n, n, 8, dtype), dominant(n, n, 9, dtype)];
    const f = await context.lu(A, { backend, pivoting: false });
    await f.updateColumn(3, columnOf(B, 3));
    const noPivot = mapParts(random(1), (value, i) => (i === 0 ? 0 : value));
    await expect(f.updateColumn(0, noPivot)).rejects.toThrow(/pivot 0 is zero/);
    await expect(f.refactor(withColumn(A, 0, noPivot))).rejects.toThrow(/pivot 0 is zero/);
    expect(f.hasRowSwaps).toBe(false);
    await expectFactors(f, withColumn(A, 3, columnOf(B, 3)));
    await f.refactor(withColumn(A, 0, noPivot), { pivoting: true });
    expect(f.hasRowSwaps).toBe(true);
  });
});
