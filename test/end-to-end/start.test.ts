import { expect, test } from 'vitest';
import { projectRoot } from '../../scripts/paths.js';
import { type Outcome, findSwiftShader, runCommand, temporaryFolder } from '../support/commands.js';

const BANNER = '%%MatrixMarket matrix array real general\n';
const FILES = {
  'good.mtx': `${BANNER}2 2\n4\n2\n7\n6\n`,
  'broken.mtx': `${BANNER}1 1\nseven\n`,
};

/** Typed in another folder than the project's, where the files are. */
function start(args: string, environment = ''): Outcome {
  return runCommand(
    `${environment} npm start --silent --prefix "${projectRoot}" -- ${args}`,
    temporaryFolder(FILES),
  );
}

function figure(output: string, label: string): number {
  return Number(new RegExp(`^${label} +(\\S+)`, 'm').exec(output)?.[1]);
}

test('without a file it inverts a matrix of order 1024, reports and exits', () => {
  const { status, stdout, stderr } = start('');
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/1024 × 1024, f32\nBack end +(cpu|gpu)\nWhy +\S/);
  expect(stdout).not.toContain('has not answered');
  expect((figure(stdout, 'GFLOPS') * figure(stdout, 'Time') * 1e6) / (2 * 1024 ** 3)).toBeCloseTo(1, 1);
  expect(figure(stdout, 'rcond')).toBeGreaterThan(1e-5);
  expect(figure(stdout, 'Residual')).toBeLessThan(1e-3);
});

test.runIf(process.platform === 'linux')(
  'no driver prints a warning, whichever drivers there are',
  { tags: 'slow' },
  () => {
    const swiftShader = findSwiftShader();
    const system = '/usr/share/vulkan/icd.d';
    const args = 'det good.mtx --backend gpu --dtype f32';
    const withNone = start(args, 'VK_ICD_FILENAMES=/dev/null');
    expect(withNone.stderr).toMatch(/^error: .*there is no GPU adapter.*\n$/);
    const withSeveral = start(args, `VK_ICD_FILENAMES="${system}:${swiftShader}"`);
    expect(withSeveral).toMatchObject({ status: 0, stderr: '' });
    expect(Number(withSeveral.stdout)).toBeCloseTo(10, 4);
  },
);

test.runIf(process.platform === 'linux')('its reason is the verdict on the adapter', { tags: 'slow' }, () => {
  expect(start('', 'VK_ICD_FILENAMES=/dev/null').stdout).toMatch(/^Why +there is no GPU adapter$/m);
  expect(start('', `VK_ICD_FILENAMES="${findSwiftShader()}"`).stdout).toMatch(/^Why +.* is a software one/m);
});

test('it finds a file relative to where it was typed', () => {
  const { status, stdout } = start('good.mtx --backend reference');
  expect(status).toBe(0);
  expect(stdout).toMatch(/good\.mtx, 2 × 2, f64\nBack end +reference/);
  expect(figure(stdout, 'Residual')).toBeLessThan(1e-14);
});

test('it takes a command too', () => {
  expect(start('det good.mtx --backend reference')).toMatchObject({ status: 0, stdout: '10\n' });
});

test('a broken file is an error of one line', () => {
  const { status, stdout, stderr } = start('broken.mtx');
  expect(status).toBe(1);
  expect(stdout).toBe('');
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toMatch(/broken\.mtx: Line 3: "seven" is not a number/);
});
