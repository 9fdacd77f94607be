import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ScratchLoops } from '../../../src/backends/cpu/fast-loops.js';
import { Machine } from '../../../src/backends/cpu/machine.js';
import { type FastLoops, addSizes, probeRows } from '../../../src/matrix/row-loops.js';
import { map } from '../../support/arithmetic.js';
import { randomMatrix } from '../../support/matrices.js';

const loops = new ScratchLoops(await Machine.create(1));
const types = fc.constantFrom('f32', 'f64');

test('the SIMD sums have the bits of the plain ones, from subnormal rows to the largest', () => {
  fc.assert(
    fc.property(
      types,
      fc.integer({ min: 4, max: 14 }),
      fc.integer({ min: 64, max: 71 }),
      fc.nat(),
      (dtype, m, n, seed) => {
        const sizes = dtype === 'f32' ? [1, 0, 1e-42, 3e38, 1e-9] : [1, 0, 1e-315, 1.7e308, 3e-308];
        const A = map(
          randomMatrix(m, n, seed),
          (value, i, j) => sizes[(i + seed) % 5] * (j === (seed + i) % n ? 1 : value / 4),
          dtype,
        );
        const sumsBy = (chosen: FastLoops | undefined) => {
          const sums = {
            weights: new Float64Array(m),
            findsWeights: true,
            plain: new Float64Array(n),
            weighted: new Float64Array(n),
          };
          addSizes(A.data, 0, m, sums, chosen);
          const probe = {
            factors: new Float64Array(n).fill(2 ** -600),
            y: Float64Array.from(randomMatrix(1, n, seed).data),
            sums: new Float64Array(3 * m),
          };
          probeRows(A.data, 0, m, probe, chosen);
          return [sums, probe];
        };
        expect(sumsBy(loops)).toEqual(sumsBy(undefined));
      },
    ),
    { seed: 1, numRuns: 100 },
  );
});

test('the SIMD scan sees a bad entry just when it is within its range', () =>
  fc.assert(
    fc.property(
      types,
      fc.constantFrom(NaN, Infinity, -Infinity),
      fc.nat(9000),
      fc.nat(9),
      (dtype, bad, place, margin) => {
        const { data } = randomMatrix(1, 9020, 1, dtype);
        data[place + 10] = bad;
        expect([
          loops.areFinite(data, 0, place + 11 + margin),
          loops.areFinite(data, place + 10 - margin, data.length),
          loops.areFinite(data, margin, place + 10),
          loops.areFinite(data, place + 11, data.length),
        ]).toEqual([false, false, true, true]);
      },
    ),
    { seed: 1, numRuns: 40 },
  ));
