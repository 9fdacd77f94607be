import { parseArgs } from 'node:util';
import { CASES } from './cases.js';
import { CONTENDERS, type Processor } from './contenders.js';
import { HEADLINE_NEEDS } from './headline.js';
import type { Needs } from './metrics.js';
import { nameOf } from './operations.js';
import { PARTS } from './protocol.js';
import { SWEEP_OPERATIONS, SWEEP_ORDERS } from './sweep.js';
import { TARGET_GROUPS } from './targets.js';

export interface Options {
  /** Of the groups that were named. Without any, everything runs. */
  needs?: Needs[];
  only?: RegExp;
  contenders?: RegExp;
  processor?: Processor;
  order?: number;
  chart?: string;
  from?: string[];
  runs: number;
  full: boolean;
  profile: boolean;
  help: boolean;
}

const GROUPS = new Map([
  ['headline', HEADLINE_NEEDS],
  ...Object.entries(TARGET_GROUPS).map(
    ([name, group]) => [name, group.map(({ metric }) => metric.needs)] as const,
  ),
]);
const GROUP_LIST = [...GROUPS.keys()].join(', ');

export const USAGE = `Usage: npm run bench -- [options]

Times webgpu-linalg and its peers in headless Chromium, and prints tables. It writes JSON to bench/results/,
and after a whole run a chart as well.

  --group <names>       run only what these groups of targets need, as in 'shapes,eigen'; 'headline' is the README's table
  --only <regex>        run what has a matching name, as in '^inverse 1024', 'sweep', 'sweep qr' or 'sql'
  --contenders <regex>  run the contenders whose name matches
  --processor cpu|gpu   run only what uses this processor
  --order <n>           run the square cases, the sweep and the instant GPU at this order instead of their own
  --runs <n>            repeat the run in fresh browsers, and give the headline's lowest speed-ups
  --full                add the slowest peer runs, keep contenders longer in the sweep, and take the record
                        for instant-f64 from the shaders, not from the CPU
  --profile             instead of the tables, show where our calls spend their time
  --chart <file>        write the chart of the sweep to this SVG file
  --from <file>         measure nothing, and take the results from the JSON of an earlier run; repeat it for several
  --help                print this

Groups:      ${GROUP_LIST}
Cases:       ${CASES.map(({ work }) => nameOf(work)).join(', ')}
Sweep:       sweep ${SWEEP_OPERATIONS.join('|')} ${SWEEP_ORDERS.join('|')}
Other parts: ${PARTS.join(', ')}
Contenders:  ${Object.keys(CONTENDERS).join(', ')}

openblas needs a python3 with SciPy, and is skipped without one. The variable PYTHON may name it.
The exit code is 1 if a call throws or gives a wrong result. A missed target does not change it.`;

export function parseOptions(args: string[]): Options {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean', default: false }] as const;
  const { group, only, contenders, processor, order, runs, ...rest } = parseArgs({
    args,
    options: {
      group: text,
      only: text,
      contenders: text,
      processor: text,
      order: text,
      chart: text,
      from: { ...text, multiple: true },
      runs: text,
      full: flag,
      profile: flag,
      help: flag,
    },
  }).values;
  if (group !== undefined && order !== undefined) {
    throw new Error('--group and --order do not go together: a target has its own order.');
  }
  if (processor !== undefined && processor !== 'cpu' && processor !== 'gpu') {
    throw new Error(`--processor must be cpu or gpu, not "${processor}".`);
  }
  return {
    ...rest,
    needs: group?.split(',').flatMap(needsOf),
    only: only === undefined ? undefined : new RegExp(only),
    contenders: contenders === undefined ? undefined : new RegExp(contenders),
    processor,
    order: countOf('order', order),
    runs: countOf('runs', runs) ?? 1,
  };
}

function needsOf(group: string): readonly Needs[] {
  const needs = GROUPS.get(group);
  if (!needs) throw new Error(`"${group}" is not a group. They are ${GROUP_LIST}.`);
  return needs;
}

function countOf(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${flag} must be a positive integer, not "${text}".`);
  return Number(text);
}

export function isWholeRun({ needs, only, contenders, processor, order }: Options): boolean {
  return [needs, only, contenders, processor, order].every((filter) => filter === undefined);
}
