import { requestAdapter } from '../backends/gpu/adapter.js';
import { type Context, createContext } from '../index.js';
import type { Request } from './arguments.js';
import { quietGpu } from './quiet-drivers.js';

/** Asks for the adapter now, and gives that answer to the next request at once. */
async function answeredGpu(): Promise<Pick<GPU, 'requestAdapter'>> {
  const answer = requestAdapter(quietGpu as GPU);
  const adapter = await answer.catch(() => null);
  let requests = 0;
  // An adapter gives only one device, so it is handed out once.
  return {
    requestAdapter: (options) => (adapter && requests++ > 0 ? quietGpu.requestAdapter(options) : answer),
  };
}

/**
 * A call under `'auto'` does not wait for an adapter that is slow to answer. Where its reason will be printed,
 * the wait comes first, so that the reason is a verdict on the adapter.
 */
export async function openLibrary({ command, wantsJson, computing }: Request): Promise<Context> {
  const printsChoice = (command === 'trial' || wantsJson) && (computing.backend ?? 'auto') === 'auto';
  if (!printsChoice) return createContext({ gpu: quietGpu });
  const library = createContext({ gpu: await answeredGpu() });
  // The verdict waits for the CPU back end too, which any call starts.
  await library.det([[1]]);
  return library;
}
