/** The GPU's kernels without the algorithms above them, so that a test chooses each operand and compiles little. */
import { onTestFinished } from 'vitest';
import { type DType, Matrix } from 'webgpu-linalg';
import { upload } from '../../src/algorithms/scaling/scaling.js';
import { BLOCKING } from '../../src/backends/blocking.js';
import { openKernels } from '../../src/backends/complex.js';
import { GpuBackend, requestDevice } from '../../src/backends/gpu/backend.js';
import type { GpuSpeed } from '../../src/backends/gpu/gpu.js';
import type { GpuKernels } from '../../src/backends/gpu/kernels.js';
import { gpuRareKernels } from '../../src/backends/gpu/rare-kernels.js';
import { type Kernels, UNPACED } from '../../src/backends/kernels.js';
import type { View } from '../../src/backends/view.js';
import { borrowDevice } from './shared-gpu.js';
import { SMALL_DEVICE } from './targets.js';

/** The suite's device, for this test's hooks. */
export async function hookableDevice(): Promise<GPUDevice> {
  const adapter = await navigator.gpu.requestAdapter();
  if (!adapter) throw new Error('There is no WebGPU adapter.');
  // As the library asks for it: other test files share this device.
  adapter.requestDevice = (wanted) => borrowDevice(adapter, wanted);
  return requestDevice(adapter);
}

export async function bareKernels(
  device: GPUDevice,
  dtype: DType,
  speed?: Partial<GpuSpeed>,
): Promise<Kernels> {
  const backend = await GpuBackend.create(device, false, BLOCKING.gpu, { ...SMALL_DEVICE, ...speed });
  const k = openKernels(backend, dtype, UNPACED);
  onTestFinished(() => {
    k.close([]);
    backend.dispose();
  });
  return k;
}

export const rare = ({ real }: Kernels) => gpuRareKernels(real as GpuKernels);

/** Uploads A, runs `work` on it, and reads it back. */
export async function after(k: Kernels, A: Matrix, work: (view: View) => unknown): Promise<Matrix> {
  const view = upload(k, A);
  await work(view);
  const [{ rows, cols, data, dtype }] = await k.read(view);
  return new Matrix(rows, cols, data, dtype);
}
