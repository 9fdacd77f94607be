/** Workers with memory of their own, as on a page without cross-origin isolation. */
import { expect, onTestFinished, test } from 'vitest';
import type { Context, Options } from 'webgpu-linalg';
import { tabulate } from '../../support/arithmetic.js';
import { randomOfType } from '../../support/complex.js';
import { randomMatrix } from '../../support/matrices.js';
import { reported } from '../../support/reported.js';
import { contextWith, suiteContext } from '../../support/targets.js';

const CPU = { backend: 'cpu' } as const;
const alone = suiteContext({ threads: 1 });
const A = randomMatrix(701, 701, 1);

function unshared(threads: number): Context {
  const context = contextWith({ threads, sharesMemory: false });
  onTestFinished(() => context.dispose());
  return context;
}

type Call = (context: Context, options: Options) => Promise<{ data: ArrayLike<number> }>;

/** Repeats a call until a worker has helped with it. */
async function withHelp(context: Context, call: Call): Promise<ArrayLike<number>> {
  for (let tries = 0; tries < 30; tries++) {
    const { result, report } = await reported((options) => call(context, { ...CPU, ...options }));
    if (report.threads! > 1) return result.data;
  }
  throw new Error('No worker helped.');
}

const areSame = (a: ArrayLike<number>, b: ArrayLike<number>): boolean =>
  a.length === b.length && Array.from(a).every((value, i) => Object.is(value, b[i]));

test('workers change no bit of a result', async () => {
  const [left, right] = [randomMatrix(301, 1030, 1, 'f32'), randomMatrix(1030, 270, 2, 'f32')];
  const [Z, S] = [
    randomOfType(330, 330, 1, 'c128'),
    tabulate(900, 900, (i, j) => (i === j ? 900 : Math.sin(i * j))),
  ];
  const calls: Call[] = [
    (context, options) => context.inverse(A, options),
    (context, options) => context.inverse(S, { ...options, positiveDefinite: true }),
    (context, options) => context.matmul(left, right, options),
    (context, options) => context.matmul(Z, Z, options),
  ];
  const context = unshared(3);
  for (const call of calls) {
    const { data } = await call(alone, CPU);
    expect(areSame(await withHelp(context, call), data)).toBe(true);
  }
});

test('a cancelled call leaves nothing behind for the calls beside it and after it', async () => {
  const context = unshared(2);
  const square: Call = (given, options) => given.matmul(A, A, options);
  const expected = await withHelp(context, square);
  const [controller, fractions] = [new AbortController(), [] as number[]];
  const onProgress = (fraction: number) =>
    fractions.push(fraction) && fraction > 0.3 && controller.abort('stop');
  const beside = square(context, CPU);
  await expect(square(context, { ...CPU, onProgress, signal: controller.signal })).rejects.toBe('stop');
  expect(Math.max(...fractions)).toBeLessThan(0.8);
  for (const { data } of await Promise.all([beside, square(context, CPU)]))
    expect(areSame(data, expected)).toBe(true);
});
