/** From import to the first inverse, as a visitor to a page meets it: nothing fetched, nothing compiled. */
import type { PageDriver } from './driver.js';
import type { Work } from './operations.js';
import { makeProblem } from './problems/problem.js';
import { residualLimit, residualOf } from './problems/residuals.js';
import type { StartingLibrary } from './protocol.js';

export interface StartUp {
  library: StartingLibrary;
  runsMs: number[];
  medianMs: number;
  bytes: number;
}

const LIBRARIES: StartingLibrary[] = ['webgpu-linalg', 'numpy-ts'];
const WORK: Work = { operation: 'inverse', order: 64 };
const RUNS = 3;

export async function measureStartUp(driver: PageDriver): Promise<StartUp[]> {
  const { n, A } = makeProblem(WORK, 'f64');
  const rows = Array.from({ length: n }, (_, i) => Array.from(A.subarray(i * n, (i + 1) * n)));
  const results = LIBRARIES.map((library) => ({ library, runsMs: [] as number[], bytes: 0 }));
  for (let run = 0; run < RUNS; run++) {
    for (const result of results) {
      const { ms, bytes, inverse } = await driver.firstInverse(result.library, rows);
      if (residualOf(WORK, 'f64', inverse) > residualLimit(WORK, 'f64')) {
        throw new Error(`The first inverse of ${result.library} is wrong.`);
      }
      result.runsMs.push(ms);
      result.bytes = bytes;
    }
  }
  return results.map((result) => ({
    ...result,
    medianMs: result.runsMs.toSorted((a, b) => a - b)[RUNS >> 1],
  }));
}
