/** The installed package under the loaders, test runners and transpilers that users already have. */
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformFileSync } from '@babel/core';
import { expect } from 'vitest';
import { fromRoot } from '../../../scripts/paths.js';
import { INSTALLED, run, test, tryEntries } from '../../support/installed-package.js';
import { CPU_TOUR } from './tour-outcome.js';

/** Node before 20.19 cannot require an ES module, and this flag makes a later one act the same. */
const AS_OLDER_NODE = process.features.require_module ? '--no-experimental-require-module' : '';
const NODES = [
  { node: 'this Node', flag: '', copies: process.features.require_module ? 1 : 2 },
  { node: 'an older Node', flag: AS_OLDER_NODE, copies: 2 },
];

test.for(NODES)('every entry can be required in $node', async ({ flag }, { project }) => {
  const [outcome, expected] = await tryEntries(project, 'require', flag);
  expect(outcome).toEqual(expected);
});

test.for(NODES)('import and require can be mixed in $node', async ({ flag, copies }, { project }) => {
  const eachWay = {
    isMatrix: [true, false, false, false],
    isSpecial: [false, true],
    thrownIsA: ['LinalgError', 'SingularMatrixError'],
    unrecognized: [],
    writesInPlace: 0.25,
    norms: [4, 0.5, 0.5],
  };
  const { stdout } = await run(`node ${flag} mixed.js`, project);
  expect(JSON.parse(stdout)).toEqual([copies, eachWay, eachWay]);
});

test.for(['node', 'jsdom'])('Jest runs it in its %s environment, and exits', async (name, { project }) => {
  const jest = `node "${fromRoot('node_modules/jest/bin/jest.js')}" --env=${name} --json`;
  const { stdout, stderr } = await run(`${jest} --cacheDirectory=../jest-cache`, join(project, 'jest'));
  expect(JSON.parse(stdout)).toMatchObject({ success: true, numPassedTests: 3 });
  expect(stderr).not.toMatch(/did not exit|console\./);
});

test(
  "it works, on two threads, after Babel's preset-env has made ES5 of it",
  { tags: 'slow' },
  async ({ project }) => {
    const folder = join(project, 'transpiled');
    for (const path of [INSTALLED, 'tour.js', 'invert.js'])
      cpSync(join(project, path), join(folder, path), { recursive: true });
    const dist = join(folder, INSTALLED, 'dist');
    const files = readdirSync(dist, { recursive: true, encoding: 'utf8' });
    const presets = [['@babel/preset-env', { modules: false }]];
    let all = '';
    for (const file of files.filter((name) => name.endsWith('.js') && !/^c(js|li)/.test(name))) {
      const code = transformFileSync(join(dist, file), { presets, cwd: fromRoot('.'), compact: true })!.code!;
      writeFileSync(join(dist, file), code);
      all += code;
    }
    expect(all).toContain('_classCallCheck');
    const main = `import { tourOfTheCpu } from './tour.js'; console.log(JSON.stringify(await tourOfTheCpu()));`;
    writeFileSync(join(folder, 'main.js'), main);
    expect(JSON.parse((await run('node main.js', folder)).stdout)).toMatchObject(CPU_TOUR);
  },
);
