/** Turns the command line into the list of what to measure. */
import { CASES, CEILING_WORK } from './cases.js';
import { CEILINGS, type ContenderName, ceilingOf, contenderNamed, isOurs } from './contenders.js';
import { OPERATIONS, type Work, nameOf, rowsOf } from './operations.js';
import type { Options, Part } from './options.js';
import type { Job } from './protocol.js';
import { SWEEP_CONTENDERS, SWEEP_OPERATIONS, SWEEP_ORDERS } from './sweep.js';

export function selectsPart(part: Part, { only, contenders, order, processor }: Options): boolean {
  if (processor === 'gpu' && (part === 'start-up' || part === 'sql')) return false;
  if (processor === 'cpu' && part === 'instant-gpu') return false;
  return only ? only.test(part) : !contenders && order === undefined;
}

/** By operation, and then from the smallest input to the largest. A job in both table and sweep runs once. */
export function selectJobs(options: Options): Job[] {
  const jobs = new Map<string, Job>();
  for (const job of [...tableJobs(options), ...sweepJobs(options)]) {
    if (!isOnProcessor(job.contender, options) || options.contenders?.test(job.contender) === false) continue;
    const key = `${job.case} ${job.contender}`;
    jobs.set(key, { ...jobs.get(key), ...job });
  }
  const rank = ({ work }: Job): number => OPERATIONS.indexOf(work.operation);
  const size = ({ work }: Job): number => rowsOf(work) * work.order;
  return [...jobs.values()].sort((a, b) => rank(a) - rank(b) || size(a) - size(b));
}

/** Adds the ceilings that our jobs need: beside the cases that ask for them, or else on their own. */
export function withCeilings(jobs: Job[], options: Options): Job[] {
  const ceilingsOf = (some: Job[]): ContenderName[] => [
    ...new Set(
      some
        .map(({ contender }) => contenderNamed(contender))
        .filter(isOurs)
        .map(ceilingOf),
    ),
  ];
  const ceilingJob = (name: string, contender: ContenderName): Job => ({
    case: name,
    work: CEILING_WORK,
    contender,
    isCompared: true,
  });
  const beside = CASES.filter((listed) => listed.withCeilings)
    .map(({ work }) => nameOf(work))
    .flatMap((name) => ceilingsOf(jobs.filter((job) => job.case === name)).map((c) => ceilingJob(name, c)));
  const wanted = selectsPart('ceilings', options) ? CEILINGS : ceilingsOf(jobs);
  const alone = wanted
    .filter((ceiling) => isOnProcessor(ceiling, options) && !beside.some((job) => job.contender === ceiling))
    .map((ceiling) => ceilingJob('', ceiling));
  return [...jobs, ...beside, ...alone];
}

/** Groups the jobs that take turns: those of one case on one processor. */
export function heatsOf(jobs: Job[]): Job[][] {
  const heats = new Map<string, Job[]>();
  for (const job of jobs) {
    const key = `${job.case} ${contenderNamed(job.contender).processor}`;
    heats.set(key, [...(heats.get(key) ?? []), job]);
  }
  return [...heats.values()];
}

function isOnProcessor(contender: ContenderName, { processor }: Options): boolean {
  return processor === undefined || contenderNamed(contender).processor === processor;
}

function tableJobs({ only, order, full }: Options): Job[] {
  return CASES.flatMap(
    ({ work: own, compared = [], others = [], slow = [], isProfiled, knownInaccurate }) => {
      if (order !== undefined && !isPlainSquare(own)) return [];
      const work = { ...own, order: order ?? own.order };
      if (only?.test(nameOf(work)) === false) return [];
      return [...compared, ...others, ...(full ? slow : [])].map((contender) => ({
        case: nameOf(work),
        work,
        contender,
        inTable: true,
        isCompared: compared.includes(contender),
        isProfiled,
        knownInaccurate: knownInaccurate?.[contender],
      }));
    },
  );
}

function isPlainSquare({ rows, count, bandwidth, solves }: Work): boolean {
  return (rows ?? count ?? bandwidth ?? solves) === undefined;
}

function sweepJobs({ only, order, profile }: Options): Job[] {
  // Sixty more profiles would bury those of the table.
  if (profile && !only) return [];
  const orders = order === undefined ? SWEEP_ORDERS : [order];
  return SWEEP_OPERATIONS.flatMap((operation) => orders.map((n): Work => ({ operation, order: n })))
    .filter((work) => only?.test(`sweep ${nameOf(work)}`) ?? true)
    .flatMap((work) =>
      SWEEP_CONTENDERS.map((contender) => ({ case: nameOf(work), work, contender, inSweep: true })),
    );
}
