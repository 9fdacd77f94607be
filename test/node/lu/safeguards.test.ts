/** The safeguards of an update, given factors that are wrong on purpose. */
import { expect, test } from 'vitest';
import { Matrix } from 'webgpu-linalg';
import { equilibrate, scaledBy } from '../../../src/algorithms/scaling/equilibrate.js';
import { luFactors } from '../../../src/algorithms/lu/factors.js';
import { reproducesMatrix } from '../../../src/algorithms/lu/update/checks.js';
import { openLedger } from '../../../src/algorithms/lu/update/ledger.js';
import { solveUpdated } from '../../../src/algorithms/lu/update/solves.js';
import { BLOCKING } from '../../../src/backends/blocking.js';
import { UNPACED } from '../../../src/backends/kernels.js';
import { createReferenceBackend } from '../../../src/backends/reference/backend.js';
import { copied } from '../../../src/matrix/dtype.js';
import { map } from '../../support/arithmetic.js';
import { randomMatrix } from '../../support/matrices.js';
import { LINEAR_LIMIT, solveRatio } from '../../support/ratios.js';

const k = createReferenceBackend(BLOCKING.reference).open('f64', UNPACED);
const A = randomMatrix(6, 6, 1);
const matrix = await equilibrate(UNPACED, A);
const ledger = await openLedger(UNPACED, matrix);

test('an error in any one entry of the factors is found', async () => {
  const { views, rowOrder } = await luFactors(k, matrix);
  const [packed] = await k.read(views[0]);
  expect(await reproducesMatrix(UNPACED, ledger, packed, rowOrder)).toBe(true);
  for (let e = 0; e < packed.data.length; e++) {
    const wrong = copied(packed);
    wrong.data[e] += 1e-12;
    expect(await reproducesMatrix(UNPACED, ledger, wrong, rowOrder), `entry ${e}`).toBe(false);
  }
});

test.each([
  [1e-6, 2],
  [3, undefined],
])('factors that are off by %d still give an accurate solution, in %s steps', async (error, expected) => {
  const [noise, b] = [randomMatrix(6, 6, 2), randomMatrix(6, 2, 3)];
  const near = map(A, (value, i, j) => value * (1 + error * noise.get(i, j)));
  const factors = await luFactors(k, scaledBy(near, matrix));
  const { X, steps } = await solveUpdated(k, { matrix, factors }, ledger, b, false);
  expect(steps).toBe(expected);
  expect(solveRatio(A, Matrix.from(X), b)).toBeLessThan(LINEAR_LIMIT);
});
