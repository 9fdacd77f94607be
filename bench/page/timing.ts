import type { Timing } from '../protocol.js';

const TOO_SLOW_TO_REPEAT_MS = 20_000;
const SHORT_RUN_MS = 1000;
const MIN_SHORT_RUNS = 5;
const MIN_LONG_RUNS = 2;
/** Quick calls repeat for this long, so that every library reaches its optimizing compiler tier. */
const MIN_TOTAL_MS = 1000;
const MAX_RUNS = 200;

/** Times the first call, then repeats it. Every outcome but the last is released, off the clock. */
export async function timeCalls<Outcome extends { release?(): void }>(
  call: () => Outcome | Promise<Outcome>,
): Promise<{ timing: Timing; last: Outcome }> {
  let start = performance.now();
  let last = await call();
  const firstCallMs = performance.now() - start;

  const runsMs: number[] = [];
  while (firstCallMs <= TOO_SLOW_TO_REPEAT_MS && !isEnough(runsMs)) {
    last.release?.();
    // Lets finalizers and other queued tasks run between the calls, not during one.
    await new Promise((resolve) => setTimeout(resolve));
    start = performance.now();
    last = await call();
    runsMs.push(performance.now() - start);
  }
  const bestMs = runsMs.length > 0 ? Math.min(...runsMs) : firstCallMs;
  return { timing: { firstCallMs, runsMs, bestMs }, last };
}

function isEnough(runsMs: number[]): boolean {
  const minRuns = Math.min(...runsMs) < SHORT_RUN_MS ? MIN_SHORT_RUNS : MIN_LONG_RUNS;
  const totalMs = runsMs.reduce((sum, ms) => sum + ms, 0);
  return runsMs.length >= MAX_RUNS || (runsMs.length >= minRuns && totalMs >= MIN_TOTAL_MS);
}
