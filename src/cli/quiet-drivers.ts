/** Keeps the graphics drivers' warnings, which native code writes straight to standard error, off the terminal. */
import { execFile } from 'node:child_process';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findGpu } from '../backends/gpu/adapter.js';

const PROBE_TIMEOUT_MS = 30_000;
let probed: Promise<string> | undefined;

/** The adapter's name, or '' if there is none. It asks in a child process, whose warnings are discarded. */
function probe(): Promise<string> {
  const source = `import('webgpu').then(async (dawn) => {
    globalThis.gpu = dawn.create([]);
    const adapter = (await gpu.requestAdapter()) ?? (await gpu.requestAdapter({ featureLevel: 'compatibility' }));
    if (adapter) console.log('adapter:', adapter.info.device, adapter.info.description);
  })`;
  // "webgpu" is looked for from the working folder.
  const settings = { cwd: dirname(fileURLToPath(import.meta.url)), timeout: PROBE_TIMEOUT_MS };
  return new Promise((resolve) =>
    execFile(process.execPath, ['--eval', source], settings, (_, stdout) => resolve(stdout)),
  );
}

/** Dawn warns of each driver that it cannot use, so this process asks only if the probe found an adapter. */
export const quietGpu: Pick<GPU, 'requestAdapter'> = {
  async requestAdapter(options) {
    // With no desktop to ask, Mesa's device-selection layer prints errors that look like ours.
    if (process.platform === 'linux' && !process.env.XDG_RUNTIME_DIR) process.env.NODEVICE_SELECT ??= '1';
    const gpu = await findGpu();
    if (gpu !== globalThis.navigator?.gpu) {
      const name = await (probed ??= probe());
      if (!name) return null;
      // Mesa installs lavapipe beside its hardware drivers, and Dawn refuses older versions of it.
      if (!name.includes('llvmpipe')) process.env.VK_LOADER_DRIVERS_DISABLE ??= '*lvp*';
    }
    return gpu.requestAdapter(options);
  },
};
