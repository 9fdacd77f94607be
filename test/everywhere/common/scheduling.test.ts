import { describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { randomMatrix } from '../../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio } from '../../support/ratios.js';
import { reported } from '../../support/reported.js';
import { contextWith, suiteContext } from '../../support/targets.js';

const context = suiteContext({ threads: 3 });
const alone = suiteContext({ threads: 1 });

/** Counts turns of the event loop, by a chain of messages that no timer is needed for. */
function countTurns(): () => number {
  const { port1, port2 } = new MessageChannel();
  let turns = 0;
  port1.onmessage = () => port2.postMessage(++turns);
  port2.postMessage(0);
  onTestFinished(() => port1.close());
  return () => turns;
}

describe.each(inject('backends'))('scheduling on %s', (backend) => {
  const order = backend === 'cpu' ? 1400 : 500;
  const large = randomMatrix(order, order, 1, 'f32');

  test('the event loop runs during a job, which does not depend on timers', async () => {
    await alone.det([[1]], { backend, dtype: 'f32' });
    const turns = countTurns();
    const seen = new Set<number>();
    vi.useFakeTimers({ toFake: ['setTimeout', 'setInterval'] });
    try {
      await context.inverse(large, { backend, onProgress: () => seen.add(turns()) });
    } finally {
      vi.useRealTimers();
    }
    expect(seen.size).toBeGreaterThan(2);
  });

  test('a cancel from outside stops the job early', async () => {
    const controller = new AbortController();
    let last = 0;
    const onProgress = (fraction: number) => {
      if (last === 0) setTimeout(() => controller.abort(new Error('stop')));
      last = fraction;
    };
    await expect(context.inverse(large, { backend, signal: controller.signal, onProgress })).rejects.toThrow(
      'stop',
    );
    expect(last).toBeLessThan(0.9);
  });

  test('disposing of a context ends its running calls', async () => {
    const own = contextWith({ threads: 2 });
    const onProgress = (fraction: number) => fraction > 0.1 && own.dispose();
    await expect(own.inverse(large, { backend, onProgress })).rejects.toMatchObject({
      name: 'DisposedError',
    });
  });

  test('100 calls at once, some cancelled, all give right answers', async () => {
    const outcomes = await Promise.all(
      Array.from({ length: 100 }, async (_, call) => {
        const n = call % 25 === 0 ? (backend === 'cpu' ? 420 : 150) : 1 + ((7 * call) % 60);
        const A = randomMatrix(n, n, call, 'f32');
        const controller = new AbortController();
        const onProgress = (fraction: number) =>
          call % 6 === 0 && fraction < 1 && controller.abort('cancelled');
        const pending = context.inverse(A, { backend, signal: controller.signal, onProgress });
        if (call % 11 === 0) controller.abort('cancelled');
        return pending.then(
          (X) => inverseRatio(A, X) < LINEAR_LIMIT,
          (error: unknown) => error,
        );
      }),
    );
    expect(outcomes).toEqual(
      outcomes.map((_, call) => (call % 6 === 0 || call % 11 === 0 ? 'cancelled' : true)),
    );
  });
});

test('threads change no bit of a result', async () => {
  const A = randomMatrix(500, 500, 1);
  const tall = randomMatrix(300, 200, 2);
  const CPU = { backend: 'cpu' } as const;
  // The first calls can end before a worker has started.
  for (let round = 0, helped = 0; helped < 2; round++) {
    expect(round).toBeLessThan(100);
    const { result, report } = await reported((options) => context.inverse(A, { ...CPU, ...options }));
    const expected = await alone.inverse(A, CPU);
    expect(result.data.every((value, i) => value === expected.data[i])).toBe(true);
    if (report.threads === 1) continue;
    helped++;
    expect((await context.svd(tall, CPU)).S).toEqual((await alone.svd(tall, CPU)).S);
  }
});

test('a loop of short calls gives the event loop its turns too', async () => {
  const A = randomMatrix(372, 372, 1, 'f32');
  await alone.matmul(A, A);
  const turns = countTurns();
  for (let call = 0; call < 100 && turns() === 0; call++) await alone.matmul(A, A);
  expect(turns()).toBeGreaterThan(0);
});
