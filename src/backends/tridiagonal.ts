/** The kernel that only `eigh` needs. It is no member of `Kernels`, so that other pages do not carry it. */
import { BackendError, messageOf } from '../matrix/errors.js';
import { CpuTasks } from './cpu/tasks.js';
import { cpuPanelReducer } from './cpu/tridiagonal.js';
import type { Kernels } from './kernels.js';
import type { PanelReducer } from './tridiagonal-panel.js';

/** For the kernels of a host back end. */
export async function panelReducerFor({ real }: Kernels): Promise<PanelReducer> {
  if (real instanceof CpuTasks) return cpuPanelReducer(real);
  const { referencePanelReducer } = await import('./reference/tridiagonal.js').catch((cause: unknown) => {
    throw new BackendError(`the plain TypeScript kernels did not load (${messageOf(cause)})`, { cause });
  });
  return referencePanelReducer(real);
}
