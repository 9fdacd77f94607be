import { describe, expect, test } from 'vitest';
import { map } from '../../support/arithmetic.js';
import { KINDS, conditioned, randomMatrix, wilkinson } from '../../support/matrices.js';
import { LINEAR_LIMIT, inverseProbeRatio, inverseRatio, solveRatio } from '../../support/ratios.js';
import { reported } from '../../support/reported.js';
import { LAPACK_SIZES, TARGETS, suiteContext } from '../../support/targets.js';
import type { Matrix } from 'webgpu-linalg';

const context = suiteContext();

describe.each(TARGETS.filter(({ dtype }) => dtype === 'f32'))(
  'f64 answers from f32 factors on $backend',
  ({ backend }) => {
    /** A GPU refines by itself. Elsewhere it takes f32 factors of a matrix that f32 holds exactly. */
    async function check(given: Matrix, where: string): Promise<number | undefined> {
      const A =
        backend === 'gpu'
          ? given
          : map(
              map(given, (value) => value, 'f32'),
              (value) => value,
              'f64',
            );
      const f = backend === 'gpu' ? undefined : await context.lu(A, { backend, dtype: 'f32' });
      const B = map(randomMatrix(A.rows, 3, 1), (value, _, j) => (j === 1 ? 0 : value));
      const solve = (options: object) => f?.solve(B, options) ?? context.solve(A, B, { backend, ...options });
      const { result, report } = await reported(solve);
      const X = await (f?.inverse({ dtype: 'f64' }) ?? context.inverse(A, { backend }));
      expect([result.dtype, X.dtype, report.backend], where).toEqual(['f64', 'f64', backend]);
      expect(solveRatio(A, result, B), where).toBeLessThan(LINEAR_LIMIT);
      expect(solveRatio(A.transpose(), await solve({ transpose: true }), B), where).toBeLessThan(
        LINEAR_LIMIT,
      );
      expect(inverseRatio(A, X), where).toBeLessThan(LINEAR_LIMIT);
      if (A.rows > 3) expect(inverseProbeRatio(A, X), where).toBeLessThan(3);
      f?.dispose();
      return report.refinementSteps;
    }

    const kinds = KINDS.filter(
      ({ name, isSingular }) =>
        !isSingular && !name.startsWith('condition') && (backend === 'gpu' || !name.startsWith('near')),
    );
    test.each(kinds)('$name', async (kind) => {
      for (const n of LAPACK_SIZES) await check(kind.make(n, n, 'f64', n), `order ${n}`);
    });

    test('a worse condition takes more steps', async () => {
      const steps = [
        await check(conditioned(130, 130, 10, 1), 'condition 10'),
        await check(conditioned(130, 130, 1e6, 1), 'condition 1e6'),
      ];
      expect([steps[0]! >= 1, steps[1]! > steps[0]!]).toEqual([true, true]);
    });

    test('growth is no obstacle', () => check(wilkinson(60), 'Wilkinson'));
  },
);
