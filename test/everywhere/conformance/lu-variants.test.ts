import { describe, expect, test } from 'vitest';
import { Matrix } from 'webgpu-linalg';
import { mapParts, precisionOf, randomOfType } from '../../support/complex.js';
import {
  ALL_TARGETS,
  dominant,
  expectFactors,
  expectScalars,
  expectSolves,
  withColumn,
} from '../../support/lu.js';
import { TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const context = suiteContext({ blocking: TINY_BLOCKS });

describe.each(ALL_TARGETS)('LU on $label', ({ backend, dtype }) => {
  const unpivoted = { backend, dtype, pivoting: false };

  test('without pivoting no row moves, though larger pivots are there', async () => {
    const A = mapParts(dominant(11, 11, 1, dtype), (value, i) => value * 32 ** i);
    const f = await context.lu(A, unpivoted);
    expect(f.hasRowSwaps).toBe(false);
    await expectFactors(f, A);
    await expectSolves(f, A);
  });

  test('without pivoting a zero pivot is refused, unless its column needs no elimination', async () => {
    const swap = mapParts(Matrix.identity(7, { dtype }), (value, i, j, part) =>
      i < 5 ? value : +(i + j === 11 && !part),
    );
    await expect(context.lu(swap, unpivoted)).rejects.toMatchObject({
      name: 'ArgumentError',
      message: expect.stringMatching(/pivot 5 is zero/) as string,
    });
    const A = mapParts(dominant(7, 7, 1, dtype), (value, _, j) => (j === 2 ? 0 : value));
    const f = await context.lu(A, unpivoted);
    expect([f.isSingular, f.hasRowSwaps, await f.countPivots()]).toEqual([true, false, 6]);
    await expectFactors(f, A);
  });

  test('without pivoting, factors that overflow are refused', async () => {
    const tiny = precisionOf(dtype) === 'f32' ? 1e-30 : 1e-250;
    const rows = [
      [tiny, 0, 1, 1],
      [1, tiny, 0, 1],
      [0, 1, 1, 2],
      [1, 1, 3, 1],
    ];
    await expect(context.lu(rows, unpivoted)).rejects.toThrow(/breaks down/);
  });

  test('given factors, updated and then replaced', async () => {
    let A = randomOfType(9, 9, 1, dtype);
    const first = await context.lu(A, { backend });
    const f = await context.luFromFactors(await first.L(), await first.U(), first.perm, { backend });
    for (const j of [0, 8, 3]) {
      const column = randomOfType(9, 1, 2 + j, dtype);
      await f.updateColumn(j, column);
      A = withColumn(A, j, column);
    }
    await expectFactors(f, A);
    await expectSolves(f, A);
    await expectScalars(context, f, A);
    const B = randomOfType(9, 9, 20, dtype);
    await f.refactor(B);
    await expectFactors(f, B);
  });
});
