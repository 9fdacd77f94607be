import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { ScratchLoops } from '../../../src/backends/cpu/fast-loops.js';
import { Machine } from '../../../src/backends/cpu/machine.js';
import { addGradient } from '../../../src/matrix/compensated.js';
import type { FastLoops } from '../../../src/matrix/row-loops.js';
import { randomMatrix } from '../../support/matrices.js';

const machine = await Machine.create(1);
await machine.prepare('addGradient');
const loops = new ScratchLoops(machine);

test('the compensated gradient has the same bits in SIMD as in plain loops', () => {
  const simd = vi.spyOn(loops, 'addGradient');
  fc.assert(
    fc.property(
      fc.constantFrom('f32', 'f64'),
      fc.integer({ min: 2, max: 700 }),
      fc.integer({ min: 1, max: 13 }),
      (dtype, m, n) => {
        const [{ data }, b] = [randomMatrix(m, n, m, dtype), randomMatrix(m, 1, n).data];
        const x = Float64Array.from(randomMatrix(n, 1, 1).data);
        const by = (chosen?: FastLoops) => {
          const [sums, errors] = [new Float64Array(n), new Float64Array(n)];
          addGradient(
            { data, factors: x.map((_, j) => 2 ** -j), x, rightSide: (i) => b[i], sums, errors },
            0,
            m,
            chosen,
          );
          return [sums, errors];
        };
        expect(by(loops)).toEqual(by());
        expect(simd).toHaveLastReturnedWith(m - (m % 2));
      },
    ),
    { seed: 1, numRuns: 40 },
  );
});
