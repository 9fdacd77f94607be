import { parseArgs } from 'node:util';
import { CASES } from './cases.js';
import { CONTENDERS, type Processor } from './contenders.js';
import { nameOf } from './operations.js';
import { SWEEP_OPERATIONS, SWEEP_ORDERS } from './sweep.js';

export interface Options {
  only?: RegExp;
  contenders?: RegExp;
  processor?: Processor;
  order?: number;
  chart?: string;
  from?: string;
  full: boolean;
  profile: boolean;
  help: boolean;
}

/** What a run measures beside the cases and the sweep. */
export const PARTS = ['ceilings', 'start-up', 'responsiveness', 'instant-gpu', 'sql'] as const;

export type Part = (typeof PARTS)[number];

export const USAGE = `Usage: npm run bench -- [options]

Times webgpu-linalg and its peers in headless Chromium, and prints tables. It writes JSON to bench/results/,
and after a whole run a chart as well.

  --only <regex>        run what has a matching name, as in '^inverse 1024', 'sweep', 'sweep qr' or 'sql'
  --contenders <regex>  run the contenders whose name matches
  --processor cpu|gpu   run only what uses this processor
  --order <n>           run the square cases, the sweep and instant-gpu at this order instead of their own
  --full                add the slowest peer runs, and keep contenders longer in the sweep
  --profile             instead of the tables, show where our calls spend their time
  --chart <file>        write the chart of the sweep to this SVG file
  --from <file>         measure nothing, and take the results from the JSON of an earlier run
  --help                print this

Cases:       ${CASES.map(({ work }) => nameOf(work)).join(', ')}
Sweep:       sweep ${SWEEP_OPERATIONS.join('|')} ${SWEEP_ORDERS.join('|')}
Other parts: ${PARTS.join(', ')}
Contenders:  ${Object.keys(CONTENDERS).join(', ')}

openblas needs a python3 with SciPy, and is skipped without one. The variable PYTHON may name it.
The exit code is 1 if a call throws or gives a wrong result. A missed target does not change it.`;

export function parseOptions(args: string[]): Options {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean', default: false }] as const;
  const { only, contenders, processor, order, ...rest } = parseArgs({
    args,
    options: {
      only: text,
      contenders: text,
      processor: text,
      order: text,
      chart: text,
      from: text,
      full: flag,
      profile: flag,
      help: flag,
    },
  }).values;
  if (order !== undefined && !/^[1-9]\d*$/.test(order)) {
    throw new Error(`--order must be a positive integer, not "${order}".`);
  }
  if (processor !== undefined && processor !== 'cpu' && processor !== 'gpu') {
    throw new Error(`--processor must be cpu or gpu, not "${processor}".`);
  }
  return {
    ...rest,
    only: only === undefined ? undefined : new RegExp(only),
    contenders: contenders === undefined ? undefined : new RegExp(contenders),
    processor,
    order: order === undefined ? undefined : Number(order),
  };
}

export function isWholeRun({ only, contenders, processor, order }: Options): boolean {
  return [only, contenders, processor, order].every((filter) => filter === undefined);
}
