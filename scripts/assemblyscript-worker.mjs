// Runs the AssemblyScript compiler on files in memory. Plain JavaScript in a thread of its own,
// because the TypeScript loader takes ten times as long over the compiler's bundle as Node does.
import { basename } from 'node:path';
import { parentPort } from 'node:worker_threads';
import asc from 'assemblyscript/asc';

/** @typedef {{ args: string[], files: Map<string, string> }} Request */
/** @typedef {{ binary: Uint8Array } | { binary?: undefined, messages: string }} Reply */

/**
 * @param {Request} request
 * @returns {Promise<Reply>}
 */
async function compile({ args, files }) {
  /** @type {Uint8Array | undefined} */
  let binary;
  const { error, stderr } = await asc.main(args, {
    readFile: (path) => files.get(basename(path)) ?? null,
    writeFile: (_, contents) => void (binary = /** @type {Uint8Array} */ (contents)),
    listFiles: () => [],
  });
  return binary && !error ? { binary } : { messages: String(stderr) };
}

parentPort?.on('message', async (request) => parentPort?.postMessage(await compile(request)));
