import type { Command, JobName, Reply, RequestOf, ResultOf } from '../worker/protocol.js';

export interface Watcher {
  readonly signal?: AbortSignal;
  readonly onProgress?: (step: string, fraction?: number) => void;
}

/** The library sees a cancel within milliseconds. A parser does not, so its worker is replaced. */
const PATIENCE_MS = 500;

/** Runs jobs in a worker of its own, which starts with the first. */
export class WorkerClient {
  private worker: Worker | undefined;
  private readonly listeners = new Map<number, (reply: Reply) => void>();
  private nextId = 0;

  /** After a cancel it settles only once the work has stopped. */
  run<Name extends JobName>(
    job: Name,
    request: RequestOf<Name>,
    { signal, onProgress, onDraft }: Watcher & { onDraft?: (draft: ResultOf<Name>) => void } = {},
  ): Promise<ResultOf<Name>> {
    const id = this.nextId++;
    this.send({ id, type: 'start', job, request });
    signal?.addEventListener('abort', () => this.cancel(id));
    return new Promise((resolve, reject) => {
      this.listeners.set(id, (reply) => {
        if (reply.type === 'result' || reply.type === 'error') this.listeners.delete(id);
        if (reply.type === 'error') reject(new Error(reply.message));
        else if (reply.type === 'result') resolve(reply.value as ResultOf<Name>);
        else if (signal?.aborted) return;
        else if (reply.type === 'progress') onProgress?.(reply.step, reply.fraction);
        else onDraft?.(reply.value as ResultOf<Name>);
      });
    });
  }

  private send(command: Command): void {
    if (!this.worker) {
      this.worker = new Worker(new URL('../worker/entry.ts', import.meta.url), { type: 'module' });
      this.worker.onmessage = ({ data }: MessageEvent<Reply>): void => this.listeners.get(data.id)?.(data);
      this.worker.onerror = (event): void => this.stop(event.message || "The page's worker did not load.");
    }
    this.worker.postMessage(command);
  }

  private cancel(id: number): void {
    if (!this.listeners.has(id)) return;
    this.send({ id, type: 'cancel' });
    setTimeout(() => this.listeners.has(id) && this.stop('The work was stopped.'), PATIENCE_MS);
  }

  private stop(message: string): void {
    this.worker?.terminate();
    this.worker = undefined;
    for (const [id, listener] of this.listeners) listener({ id, type: 'error', message });
  }
}
