/** The words for what ran. A software adapter is never called a GPU. */
import type { BackendName, Report } from 'webgpu-linalg';
import { countOf } from '../shared/format.js';
import type { Device } from '../worker/device.js';
import { make } from './dom.js';

export function backendTitle(backend: BackendName, adapter?: { isSoftware: boolean } | null): string {
  if (backend === 'gpu') return adapter?.isSoftware ? 'Software adapter' : 'GPU';
  return backend === 'cpu' ? 'CPU' : 'Reference loops';
}

export function placeOf({ backend, adapter, gpuShareOfFlops }: Report): string {
  if (backend !== 'gpu' || gpuShareOfFlops === 0) return 'on the CPU';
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
  if (share === 0)
    return 'In f64 the GPU takes only large products. This call had none for it, so the CPU did it all.';
  const means = {
    gpu: 'WebGPU shaders',
    cpu: `WebAssembly SIMD with ${countOf(threads, 'thread')}`,
    reference: 'plain JavaScript',
  }[backend];
  const why = reason.replace(/^backend '\w+' was asked for/, 'you chose it').replace(/\.$/, '');
  const sentences = [
    `It ran as ${means}, because ${why}.`,
    adapter?.isSoftware && SOFTWARE_CAVEAT,
    share < 1 && `The shaders did ${Math.floor(100 * share)}% of the arithmetic, and the CPU the rest.`,
  ];
  return sentences.filter(Boolean).join(' ');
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
