import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'puppeteer';
import { expect } from 'vitest';
import { fromRoot } from '../../../scripts/paths.js';
import { type Example, examplesIn } from '../../support/examples.js';
import { IMPORT_MAP, lend, run, test } from '../../support/installed-package.js';
import { pageWith, visit } from '../../support/site.js';

type Faults = [place: string, faults: string[]][];

const PAGES = ['README.md', ...readdirSync(fromRoot('docs')).map((name) => `docs/${name}`)];
const EXAMPLES = PAGES.filter((page) => page.endsWith('.md')).flatMap((page) =>
  examplesIn(page, readFileSync(fromRoot(page), 'utf8')),
);

const TRIALS: [code: string, fault?: RegExp][] = [
  ['const { x } = { x: Float32Array.of(0.6, 1e-9), y: 1 }; // → { x: [0.6, 0] }'],
  ["console.log(Math.PI, 'a');\n// → 3.14, 'a'"],
  ['Math.PI; // → 3.15', /^Line 2 gives 3.14159/],
  ['0.64; // → 0.6', /gives 0.64/],
  ['2e-20; // → 1e-20', /gives 2e-20/],
  ['[1, 2]; // → [1]', /gives \[1,2]/],
  ['if (false) {\n  1; // → 1\n}', /^Line 3 states a result that nothing gave/],
  ['1; // → one or so', /^SyntaxError/],
  ['inverse([[1]]);', /^ReferenceError/],
];
const TRIAL_EXAMPLES = TRIALS.flatMap(([code], index) =>
  examplesIn(`trial ${index}`, `\`\`\`ts\n${code}\n\`\`\``),
);

/** Writes the examples out, and gives a module that runs them and hands the faults to `deliver`. */
function batchOf(project: string, examples: Example[], deliver: string): string {
  const listed = examples.map(({ place, code, statedLines, packages }) => {
    const file = `example-${place.replaceAll(/\W/g, '-')}.js`;
    writeFileSync(join(project, file), code);
    for (const name of packages) lend(project, name);
    return { place, file, statedLines };
  });
  return `import { runExamples } from './run-examples.js';
    const faults = await runExamples(${JSON.stringify(listed)});
    ${deliver};`;
}

async function runInNode(project: string, examples: Example[]): Promise<Faults> {
  writeFileSync(
    join(project, 'examples.js'),
    batchOf(project, examples, 'process.stdout.write(JSON.stringify(faults))'),
  );
  return JSON.parse((await run('node examples.js', project)).stdout) as Faults;
}

async function runInPage(project: string, browser: Browser, examples: Example[]): Promise<Faults> {
  const files = {
    'index.html': pageWith('examples.js', IMPORT_MAP),
    'examples.js': batchOf(project, examples, 'window.outcome = faults'),
  };
  return (await visit(browser, { folder: project, files })).outcome as Faults;
}

let batches: Promise<Faults[]> | undefined;

/** The first call runs all the examples. */
async function faultsAt(place: string, project: string, browser: Browser): Promise<string[] | undefined> {
  const all = [...EXAMPLES, ...TRIAL_EXAMPLES];
  const those = (inBrowser: boolean): Example[] =>
    all.filter(({ needsBrowser }) => needsBrowser === inBrowser);
  batches ??= Promise.all([runInNode(project, those(false)), runInPage(project, browser, those(true))]);
  return new Map((await batches).flat()).get(place);
}

test.for(EXAMPLES.map(({ place }) => place))(
  'the example at %s runs, with the results that it states',
  async (place, { project, browser }) => {
    expect(await faultsAt(place, project, browser)).toEqual([]);
  },
);

test('a result that is wrongly stated is noticed', async ({ project, browser }) => {
  expect(await Promise.all(TRIAL_EXAMPLES.map(({ place }) => faultsAt(place, project, browser)))).toEqual(
    TRIALS.map(([, fault]): unknown[] => (fault ? [expect.stringMatching(fault)] : [])),
  );
});
