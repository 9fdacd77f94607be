import { parseArgs } from 'node:util';
import { CASES, caseName } from './cases.js';
import { CONTENDERS } from './contenders.js';

export interface Options {
  only?: RegExp;
  contenders?: RegExp;
  order?: number;
  full: boolean;
  profile: boolean;
  help: boolean;
}

export const USAGE = `Usage: npm run bench -- [options]

Times webgpu-linalg and its peers in headless Chromium, prints a table and writes JSON to bench/results/.

  --only <regex>        run the cases whose name matches
  --contenders <regex>  run the contenders whose name matches
  --order <n>           run the square cases at this order instead of their own
  --full                add the peer runs that take minutes
  --profile             instead of the table, show where our calls spend their time
  --help                print this

Cases:       ${CASES.map(caseName).join(', ')}, responsiveness
Contenders:  ${Object.keys(CONTENDERS).join(', ')}

The exit code is 1 if a call throws or gives a wrong result. A missed target does not change it.`;

export function parseOptions(args: string[]): Options {
  const { values } = parseArgs({
    args,
    options: {
      only: { type: 'string' },
      contenders: { type: 'string' },
      order: { type: 'string' },
      full: { type: 'boolean' },
      profile: { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  if (values.order !== undefined && !/^[1-9]\d*$/.test(values.order)) {
    throw new Error(`--order must be a positive integer, not "${values.order}".`);
  }
  return {
    only: values.only === undefined ? undefined : new RegExp(values.only),
    contenders: values.contenders === undefined ? undefined : new RegExp(values.contenders),
    order: values.order === undefined ? undefined : Number(values.order),
    full: values.full ?? false,
    profile: values.profile ?? false,
    help: values.help ?? false,
  };
}
