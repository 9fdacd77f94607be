/** Kept apart from the jobs, so that no chunk of the build imports the worker's entry and runs it again. */
import { messageOf } from '../shared/errors.js';
import type { Command, Reply } from './protocol.js';

const server = import('./server.js');

self.onmessage = ({ data }: MessageEvent<Command>): void => {
  server
    .then(({ obey }) => obey(data))
    .catch((error: unknown) => {
      self.postMessage({ id: data.id, type: 'error', message: messageOf(error) } satisfies Reply);
    });
};
