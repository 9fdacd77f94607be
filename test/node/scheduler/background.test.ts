/** What a survey may do after the call that started it. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { randomMatrix } from '../../support/matrices.js';
import { contextWith } from '../../support/targets.js';

const A = randomMatrix(400, 400, 1, 'f32');

/** A context whose hardware adapter answers when the test says so, and never gives a device. */
async function afterOneCall() {
  const requestDevice = vi.fn(() => new Promise(() => undefined));
  const adapter = { info: { isFallbackAdapter: false }, features: new Set(), limits: {}, requestDevice };
  let answer!: () => void;
  const answered = new Promise((resolve) => (answer = () => resolve(adapter)));
  const context = contextWith({ gpu: { requestAdapter: () => answered } as GPU, threads: 1 });
  onTestFinished(() => (context.dispose(), void vi.restoreAllMocks()));
  await context.inverse(A);
  return { context, answer, requestDevice };
}

const turn = () => new Promise(setImmediate);

test('it goes on, with no timer that would keep Node alive', async () => {
  const { answer, requestDevice } = await afterOneCall();
  const timers = vi.spyOn(globalThis, 'setTimeout');
  answer();
  while (requestDevice.mock.calls.length === 0) await turn();
  const holdsNode = timers.mock.results.map(({ value }) => (value as NodeJS.Timeout).hasRef());
  expect(new Set(holdsNode)).toEqual(new Set([false]));
});

test('it asks for no device once its context is disposed of', async () => {
  const [disposed, alive] = [await afterOneCall(), await afterOneCall()];
  disposed.context.dispose();
  for (const { answer } of [disposed, alive]) answer();
  while (alive.requestDevice.mock.calls.length === 0) await turn();
  expect(disposed.requestDevice).not.toHaveBeenCalled();
});
