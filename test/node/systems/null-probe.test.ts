import { expect, test } from 'vitest';
import { judge } from '../../../src/algorithms/condition/condition.js';
import { equilibrate } from '../../../src/algorithms/scaling/equilibrate.js';
import { BLOCKING } from '../../../src/backends/blocking.js';
import { UNPACED } from '../../../src/backends/kernels.js';
import { createReferenceBackend } from '../../../src/backends/reference/backend.js';
import { identity } from '../../../src/matrix/dense.js';

const k = createReferenceBackend(BLOCKING.reference).open('f32', UNPACED);
const DOUBTFUL = { scaled: 2 ** 21, weighted: 2 ** 21, exponent: 0 };

test.each([
  { kept: 1e-3, solves: 2, isSingular: false },
  { kept: 0.01, solves: 4, isSingular: false },
  { kept: 0.4, solves: 4, isSingular: false },
  { kept: 0.6, solves: 4, isSingular: true },
  { kept: 1, solves: 4, isSingular: true },
  { kept: NaN, solves: 2, isSingular: true },
])('a step that keeps $kept of z takes $solves solves to judge', async ({ kept, solves, isSingular }) => {
  const matrix = await equilibrate(UNPACED, identity(8, 8, k));
  let count = 0;
  const condition = await judge(k, matrix, DOUBTFUL, ([b]) => {
    const share = count++ === 0 ? 1 : 1 - kept;
    return Promise.resolve([b.map((value) => value * share)]);
  });
  expect(condition.isSingular).toBe(isSingular);
  expect(count).toBe(solves);
});
