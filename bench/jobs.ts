import { CASES, caseName } from './cases.js';
import type { Options } from './options.js';
import type { Job } from './protocol.js';

/** The jobs that the command line asks for, in the order of the case list. */
export function selectJobs({ only, contenders, order, full }: Options): Job[] {
  // Keyed, because under --order two cases of one operation become the same case.
  const jobs = new Map<string, Job>();
  for (const listed of CASES) {
    if (order !== undefined && (listed.rows ?? listed.count) !== undefined) continue;
    const benchCase = { ...listed, order: order ?? listed.order };
    if (only && !only.test(caseName(benchCase))) continue;
    for (const contender of [...listed.contenders, ...((full && listed.slowContenders) || [])]) {
      const key = `${caseName(benchCase)} ${contender}`;
      if (jobs.has(key) || (contenders && !contenders.test(contender))) continue;
      jobs.set(key, { case: benchCase, contender });
    }
  }
  return [...jobs.values()];
}
