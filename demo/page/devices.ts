/** The words for what ran. A software adapter is never called a GPU. */
import type { BackendName, Report } from 'webgpu-linalg';
import { countOf } from '../shared/format.js';
import type { Device } from '../worker/device.js';
import { make } from './dom.js';

export function backendTitle(backend: BackendName, adapter?: { isSoftware: boolean } | null): string {
  if (backend === 'gpu') return adapter?.isSoftware ? 'Software adapter' : 'GPU';
  return backend === 'cpu' ? 'CPU' : 'Reference loops';
}

export function placeOf({ backend, adapter }: Report): string {
  if (backend !== 'gpu') return 'on the CPU';
  return adapter?.isSoftware ? 'on a software adapter' : 'on the GPU';
}

export const SOFTWARE_CAVEAT = "It runs the shaders on the CPU, so its times say nothing about a GPU's.";

export function explainChoice({
  backend,
  reason,
  threads = 1,
  adapter,
  gpuShareOfFlops: share = 1,
}: Report): string {
  const means = {
    gpu:
      share === 1
        ? 'WebGPU shaders'
        : `WebGPU shaders for ${Math.floor(100 * share)}% of its arithmetic, and on the CPU for the rest`,
    cpu: `WebAssembly SIMD with ${countOf(threads, 'thread')}`,
    reference: 'plain JavaScript',
  }[backend];
  const why = reason.replace(/^backend '\w+' was asked for/, 'you chose it').replace(/\.$/, '');
  return `It ran as ${means}, because ${why}.${adapter?.isSoftware ? ` ${SOFTWARE_CAVEAT}` : ''}`;
}

export function deviceBadges({ adapter, cores }: Device): HTMLElement[] {
  const badge = (isFull: boolean, text: string): HTMLElement =>
    make('li', { class: isFull ? 'full' : '' }, text);
  return [
    adapter
      ? badge(!adapter.isSoftware, `${backendTitle('gpu', adapter)}: ${adapter.name}`)
      : badge(false, 'No WebGPU adapter'),
    badge(true, `CPU: ${countOf(cores, 'thread')}`),
  ];
}
