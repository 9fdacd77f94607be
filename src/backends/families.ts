/** The kernels that only some families need. They are no members of `Kernels`, so that other pages do not carry them. */
import { type Gradient, addGradient } from '../matrix/compensated.js';
import { type Typed, isComplex } from '../matrix/dtype.js';
import { notLoaded } from '../matrix/errors.js';
import type { BandKernels } from './band.js';
import type { BidiagonalKernels } from './bidiagonal.js';
import { cpuBandKernels } from './cpu/band.js';
import { cpuBidiagonalKernels } from './cpu/bidiagonal.js';
import { addGradientInSimd } from './cpu/gradient.js';
import { CpuKernels } from './cpu/kernels.js';
import { cpuRareKernels } from './cpu/rare-kernels.js';
import { CpuTasks } from './cpu/tasks.js';
import { cpuPanelReducer } from './cpu/tridiagonal.js';
import type { GpuKernels } from './gpu/kernels.js';
import { type Kernels, type RareKernels, isDevice } from './kernels.js';
import type { ReferenceTasks } from './reference/bidiagonal.js';
import type { PanelReducer } from './tridiagonal.js';

const plainNotLoaded = /* @__PURE__ */ notLoaded('plain TypeScript');
const gpuNotLoaded = /* @__PURE__ */ notLoaded('GPU');

/** The reference back end loads late as a whole, so it has them as its own members. */
export async function rareKernels({ real, pacer }: Kernels): Promise<RareKernels> {
  if (real instanceof CpuKernels) return cpuRareKernels(real);
  if (!isDevice(real)) return real as Kernels & RareKernels;
  const { gpuRareKernels } = await pacer.wait(import('./gpu/rare-kernels.js').catch(gpuNotLoaded));
  return gpuRareKernels(real as GpuKernels);
}

/** They take complex views too. */
export async function bidiagonalKernels({ real }: Kernels): Promise<BidiagonalKernels> {
  if (real instanceof CpuTasks) return cpuBidiagonalKernels(real);
  const { referenceBidiagonalKernels } = await import('./reference/bidiagonal.js').catch(plainNotLoaded);
  return referenceBidiagonalKernels(real as Kernels & ReferenceTasks);
}

export async function panelReducerFor({ real }: Kernels): Promise<PanelReducer> {
  if (real instanceof CpuTasks) return cpuPanelReducer(real);
  return (await import('./reference/tridiagonal.js').catch(plainNotLoaded)).referencePanelReducer(real);
}

/** `addGradient`, in SIMD where the back end has that. The bits are the same. */
export function addGradientOn({ real }: Kernels, gradient: Gradient, start: number, end: number): void {
  addGradient(
    gradient,
    real instanceof CpuTasks ? addGradientInSimd(real.machine, gradient, start, end) : start,
    end,
  );
}

/** They outlive the job. Only real ones have a form in SIMD. */
export async function bandKernels({ real, pacer }: Kernels, typed: Typed): Promise<BandKernels> {
  if (!(real instanceof CpuTasks) || isComplex(typed))
    return (await import('./reference/band.js').catch(plainNotLoaded)).REFERENCE_BAND_KERNELS;
  const loading = real.machine.prepare('factorBandRows');
  if (loading) await pacer.wait(loading);
  return cpuBandKernels(real.machine);
}
