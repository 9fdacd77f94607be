import { type Typed, isComplex } from '../matrix/dtype.js';
import type { BandKernels } from './band.js';
import { cpuBandKernels } from './cpu/band.js';
import { CpuTasks } from './cpu/tasks.js';
import type { Kernels } from './kernels.js';
import { REFERENCE_BAND_KERNELS } from './reference/band.js';

/** The band kernels of a host back end. They outlive its job. Only real ones have a form in SIMD. */
export async function openBandKernels({ real, pacer }: Kernels, typed: Typed): Promise<BandKernels> {
  if (!(real instanceof CpuTasks) || isComplex(typed)) return REFERENCE_BAND_KERNELS;
  const loading = real.machine.prepare('factorBandRows');
  if (loading) await pacer.wait(loading);
  return cpuBandKernels(real.machine);
}
