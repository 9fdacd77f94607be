/** What the threads of a page in Chromium do, seen in ways that a busy machine does not disturb. */
import type { Page } from 'puppeteer';
import type { Reply } from '../../demo/worker/protocol.js';

interface TraceEvent {
  name: string;
  pid: number;
  tid: number;
  /** The thread's processor time, in µs. */
  tdur?: number;
  args?: { name?: string };
}

/** The processor time of the main thread's longest task. The clock would also count its waits for a core. */
export async function longestTaskMs(page: Page, during: () => Promise<unknown>): Promise<number> {
  await page.tracing.start({ categories: ['-*', 'disabled-by-default-devtools.timeline'] });
  let trace: Uint8Array | undefined;
  try {
    await during();
  } finally {
    trace = await page.tracing.stop();
  }
  const { traceEvents } = JSON.parse(new TextDecoder().decode(trace)) as { traceEvents: TraceEvent[] };
  const threadOf = ({ pid, tid }: TraceEvent): string => `${pid}/${tid}`;
  const mainThreads = new Set(
    traceEvents.filter(({ args }) => args?.name === 'CrRendererMain').map(threadOf),
  );
  const times = traceEvents
    .filter((event) => event.name === 'RunTask' && mainThreads.has(threadOf(event)))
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
