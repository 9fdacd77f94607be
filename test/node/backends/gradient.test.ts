import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addGradientInSimd } from '../../../src/backends/cpu/gradient.js';
import { Machine } from '../../../src/backends/cpu/machine.js';
import { addGradient } from '../../../src/matrix/compensated.js';
import { randomMatrix } from '../../support/matrices.js';

const machine = await Machine.create(1);
await machine.prepare('addGradient');

test('the compensated gradient has the same bits in SIMD as in plain loops', () =>
  fc.assert(
    fc.property(
      fc.constantFrom('f32', 'f64'),
      fc.integer({ min: 2, max: 700 }),
      fc.integer({ min: 1, max: 13 }),
      (dtype, m, n) => {
        const [{ data }, b] = [randomMatrix(m, n, m, dtype), randomMatrix(m, 1, n).data];
        const x = Float64Array.from(randomMatrix(n, 1, 1).data);
        const shared = { data, factors: x.map((_, j) => 2 ** -j), x, rightSide: (i: number) => b[i] };
        const [simd, plain] = [0, 1].map(() => ({ ...shared, sums: x.map(() => 0), errors: x.map(() => 0) }));
        const even = m - (m % 2);
        expect(addGradientInSimd(machine, simd, 0, m)).toBe(even);
        addGradient(plain, 0, even);
        expect(simd).toEqual(plain);
      },
    ),
    { seed: 1, numRuns: 40 },
  ));
