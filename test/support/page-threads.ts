/** What the threads of a page in Chromium do, seen in ways that a busy machine does not disturb. */
import type { Page } from 'puppeteer';
import type { Reply } from '../../demo/worker/protocol.js';

interface TraceEvent {
  name: string;
  pid: number;
  tid: number;
  /** The thread's processor time, in µs. */
  tdur?: number;
}

const END_MARK = 'end of the trace';

/** The processor time of the main thread's longest task. The clock would also count its waits for a core. */
export async function longestTaskMs(page: Page, during: () => Promise<unknown>): Promise<number> {
  await page.tracing.start({
    categories: ['-*', 'disabled-by-default-devtools.timeline', 'blink.user_timing'],
  });
  let trace: Uint8Array | undefined;
  try {
    await during();
    // A trace may leave a thread's last task open, with no time. So a task of ours is last, and names the thread.
    await page.evaluate(async (name) => {
      await new Promise((resolve) => setTimeout(resolve));
      performance.mark(name);
    }, END_MARK);
  } finally {
    trace = await page.tracing.stop();
  }
  const { traceEvents } = JSON.parse(new TextDecoder().decode(trace)) as { traceEvents: TraceEvent[] };
  const mark = traceEvents.find(({ name }) => name === END_MARK);
  const times = traceEvents
    .filter(({ name, pid, tid }) => name === 'RunTask' && pid === mark?.pid && tid === mark.tid)
    .flatMap(({ tdur }) => tdur ?? []);
  if (times.length === 0) throw new Error('The trace has no timed task of the main thread.');
  return times.reduce((longest, time) => Math.max(longest, time)) / 1000;
}

type Progress = Extract<Reply, { type: 'progress' }>;

/**
 * Follows the next matrix job of the demo, and gives a function that asks how far it has come.
 * It listens to the worker itself, because the page drops what a cancelled job still reports.
 */
export async function followNextJob(page: Page): Promise<() => Promise<Progress[]>> {
  const reports = await page.evaluateHandle(() => {
    const reports: Progress[] = [];
    const original = Object.getOwnPropertyDescriptor(Worker.prototype, 'postMessage')!;
    Worker.prototype.postMessage = function (this: Worker, command: { id: number; job?: string }) {
      if (command.job === 'runOperation') {
        Object.defineProperty(Worker.prototype, 'postMessage', original);
        this.addEventListener('message', ({ data }: MessageEvent<Reply>) => {
          if (data.id === command.id && data.type === 'progress') reports.push(data);
        });
      }
      (original.value as Worker['postMessage']).call(this, command);
    };
    return reports;
  });
  return () => reports.jsonValue();
}
