/** Starts workers from source text, so that no bundler has a file to find. */
import type * as NodeOs from 'node:os';
import type * as NodeThreads from 'node:worker_threads';
import { IS_NODE, delay, importInNode } from '../platform.js';

export interface WorkerHandle {
  postMessage(message: unknown, transferred: ArrayBuffer[]): void;
  /** Resolves once the worker can no longer touch the memory. */
  terminate(): Promise<unknown>;
}

/** A browser does not say when a terminated worker has stopped; this outlasts any task. */
const TERMINATION_MS = 100;

export function canShareMemory(): boolean {
  return typeof SharedArrayBuffer === 'function' && (IS_NODE || globalThis.crossOriginIsolated);
}

export async function countCores(): Promise<number> {
  if (IS_NODE) return (await importInNode<typeof NodeOs>('node:os')).availableParallelism();
  return globalThis.navigator?.hardwareConcurrency || 1;
}

/** `program` is the text of a function of `setup` and of the port to this thread. */
export async function spawnWorker(
  setup: object,
  onDeath: (cause: unknown) => void,
  program: string,
  onMessage?: (message: unknown) => void,
): Promise<WorkerHandle> {
  if (IS_NODE) {
    const threads = await importInNode<typeof NodeThreads>('node:worker_threads');
    const source = `import('node:worker_threads').then((threads) => (${program})(threads.workerData, threads.parentPort))`;
    const worker = new threads.Worker(source, { eval: true, workerData: setup, execArgv: [] });
    worker.on('error', onDeath).on('exit', () => onDeath('it exited'));
    if (onMessage) worker.on('message', onMessage);
    worker.unref();
    return worker;
  }
  const url = URL.createObjectURL(
    new Blob([`onmessage = (event) => (${program})(event.data, self)`], { type: 'text/javascript' }),
  );
  try {
    const worker = new Worker(url);
    worker.onerror = (event): void => {
      event.preventDefault();
      onDeath(event.message ?? 'it could not start');
    };
    worker.onmessage = ({ data }): void => onMessage?.(data);
    worker.postMessage(setup);
    return {
      postMessage: (message, transferred) => worker.postMessage(message, transferred),
      terminate: () => {
        worker.terminate();
        return delay(TERMINATION_MS);
      },
    };
  } finally {
    URL.revokeObjectURL(url);
  }
}
