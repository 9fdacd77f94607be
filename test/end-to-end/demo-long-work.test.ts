/** The demo at work on a large matrix: it stays responsive, and can be stopped. */
import { expect, test } from 'vitest';
import { type DemoPage, shareDemoPage } from '../support/demo-page.js';
import { followNextJob, longestTaskMs } from '../support/page-threads.js';

const LONGEST_TASK_MS = 300;

let demo: DemoPage;

shareDemoPage((opened) => (demo = opened));

/** Jobs take turns, so once this one is done, a cancelled one has gone as far as it ever will. */
async function invertSmallMatrix() {
  await demo.paste('[4 7; 2 6]');
  expect((await demo.entries('X, the inverse'))[0]).toEqual(['0.6', '−0.7']);
}

test('at order 4096 it stays responsive, and Cancel stops the work', async () => {
  const progress = await followNextJob(demo.page);
  const longest = await longestTaskMs(demo.page, async () => {
    await demo.click('16 million entries');
    await demo.page.waitForFunction(
      () => document.querySelector<HTMLProgressElement>('#matrix progress')!.value > 0.1,
    );
    await demo.press('Cancel');
  });
  expect(longest).toBeLessThan(LONGEST_TASK_MS);
  expect(await demo.text('#matrix .activity p')).toBe('Cancelled.');
  await invertSmallMatrix();
  const { step, fraction } = (await progress()).at(-1);
  expect(step).toBe('Inverting');
  expect(fraction).toBeLessThan(1);
});

test('Cancel stops the reading of a large file', { tags: 'slow' }, async () => {
  const progress = await followNextJob(demo.page);
  // It is square, so the inversion would begin if the reading came to its end.
  await demo.drop('large.csv', `${Array<string>(6000).fill('0.123456789').join()}\n`, 6000);
  await demo.page.waitForSelector('#matrix .activity ::-p-text(Reading)');
  await demo.press('Cancel');
  await invertSmallMatrix();
  expect((await progress()).map(({ step }) => step)).toEqual(['Reading the matrix']);
});

test('order 4096 runs to its end, responsive and with a sampled residual', { tags: 'slow' }, async () => {
  const longest = await longestTaskMs(demo.page, () => demo.press('16 million entries'));
  expect(longest).toBeLessThan(LONGEST_TASK_MS);
  expect(await demo.text('.stats')).toContain('in 256 of its 4096 rows');
  expect((await demo.figures()).residual).toBeLessThan(1e-5);
});

test('the measure of responsiveness notices a page that computes on its main thread', async () => {
  const spin = (rounds: number) => {
    let state = 1;
    for (let round = 0; round < rounds; round++) state = Math.imul(state, 48271) ^ (state >>> 7);
    return state;
  };
  // A round takes at least 4 cycles, so this is 0.8 s even at 5 GHz.
  const longest = await longestTaskMs(demo.page, () => demo.page.evaluate(spin, 1e9));
  expect(longest).toBeGreaterThan(LONGEST_TASK_MS);
});
