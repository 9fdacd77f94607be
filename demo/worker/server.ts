import { JOBS } from './jobs.js';
import type { Command, Reply } from './protocol.js';
import type { JobControls } from './steps.js';

type Job = (request: unknown, controls: JobControls<unknown>) => Promise<unknown>;

const running = new Map<number, AbortController>();

const send = (reply: Reply): void => self.postMessage(reply);

export async function obey(command: Command): Promise<void> {
  const { id } = command;
  if (command.type === 'cancel') return running.get(id)?.abort();
  const controller = new AbortController();
  running.set(id, controller);
  try {
    const value = await (JOBS[command.job] as Job)(command.request, {
      signal: controller.signal,
      progress: (step, fraction) => send({ id, type: 'progress', step, fraction }),
      draft: (value) => send({ id, type: 'draft', value }),
    });
    send({ id, type: 'result', value });
  } finally {
    running.delete(id);
  }
}
