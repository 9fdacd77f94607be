/** All cores on a page that is not cross-origin isolated. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { type Context, createContext } from 'webgpu-linalg';
import { randomMatrix } from '../support/matrices.js';
import { reported } from '../support/reported.js';

const A = randomMatrix(800, 800, 1);
const CPU = { backend: 'cpu' } as const;
const expected = await createContext({ threads: 1 }).inverse(A, CPU);

function contextWithWorkers(Class: unknown = Worker): Context {
  vi.stubGlobal('Worker', Class);
  const context = createContext({ threads: 2 });
  onTestFinished(() => {
    context.dispose();
    vi.unstubAllGlobals();
  });
  return context;
}

/** The threads that ran an inverse, which must be right to the bit. */
async function threadsOf(context: Context): Promise<number | undefined> {
  const { result, report } = await reported((options) => context.inverse(A, { ...CPU, ...options }));
  expect(result.data.every((value, i) => value === expected.data[i])).toBe(true);
  return report.threads;
}

const untilHelped = (context: Context) => expect.poll(() => threadsOf(context), { timeout: 60_000 }).toBe(2);

test('a worker helps, with pieces that are small beside the matrix', async () => {
  let largest = 0;
  await untilHelped(
    contextWithWorkers(
      class extends Worker {
        override postMessage(message: { buffer?: ArrayBuffer }, transferred?: object): void {
          largest = Math.max(largest, message.buffer?.byteLength ?? 0);
          super.postMessage(message, transferred);
        }
      },
    ),
  );
  // It holds three at most, and the call itself four matrices.
  expect(3 * largest).toBeLessThan(2 * A.data.byteLength);
});

test('a worker that dies holding a piece costs only time, and is replaced', { tags: 'slow' }, async () => {
  let pieces = 0;
  await untilHelped(
    contextWithWorkers(
      class extends Worker {
        override postMessage(message: { buffer?: ArrayBuffer }, transferred?: object): void {
          if (message.buffer && pieces++ === 0) this.terminate();
          super.postMessage(message, transferred);
        }
      },
    ),
  );
});

test('where workers are forbidden one thread does it all, and soon stops asking', async () => {
  const forbidden = vi.fn(function () {
    throw new DOMException('forbidden', 'SecurityError');
  });
  const context = contextWithWorkers(forbidden);
  for (let call = 0; call < 3; call++) expect(await threadsOf(context)).toBe(1);
  expect(forbidden).toHaveBeenCalledTimes(3);
});
