import type { Entrant, Job } from './protocol.js';
import { type Row, isValid, measuredRow, messageOf, unmeasuredRow } from './rows.js';
import { Trial } from './trial.js';

/**
 * Times the jobs in turns, one run at a time, so that a busy spell of the machine falls on all of them alike.
 * A job that fails drops out, and the others go on.
 */
export async function runHeat(
  jobs: Job[],
  enter: (job: Job) => Promise<Entrant>,
  earlier: Row[],
): Promise<Row[]> {
  const rows = new Map<Job, Row>();
  const attempt = (job: Job, step: () => Promise<unknown>): Promise<unknown> =>
    step().catch((error: unknown) => rows.set(job, unmeasuredRow(job, 'failed', messageOf(error))));
  const hasRunBefore = ({ contender, work }: Job): boolean =>
    earlier
      .filter(isValid)
      .some((row) => row.contender === contender && row.work.operation === work.operation);

  const trials: Trial[] = [];
  const standing = (): Trial[] => trials.filter(({ job }) => !rows.has(job));
  for (const job of jobs) await attempt(job, async () => trials.push(new Trial(job, await enter(job))));
  for (const trial of trials) await attempt(trial.job, () => trial.warmUp(hasRunBefore(trial.job)));
  for (let round; (round = standing().filter((trial) => trial.needsTurn)).length > 0;) {
    for (const trial of round) await attempt(trial.job, () => trial.takeTurn());
  }
  for (const trial of standing()) {
    await attempt(trial.job, async () => rows.set(trial.job, measuredRow(trial.job, await trial.finish())));
  }
  return jobs.flatMap((job) => rows.get(job) ?? []);
}
