/** Finding an adapter. This is all of the GPU code that loads where there is none. */
import { BackendError, messageOf } from '../../matrix/errors.js';
import type { AdapterDescription } from '../kernels.js';
import { IS_NODE, importInNode } from '../platform.js';

/** Dawn's objects work only while the instance that made them is referenced. */
let nodeGpu: Promise<GPU> | undefined;

export async function findGpu(): Promise<GPU> {
  const gpu = (globalThis.navigator as Partial<Navigator> | undefined)?.gpu;
  if (gpu) return gpu;
  if (!IS_NODE)
    throw new BackendError('there is no navigator.gpu: WebGPU needs a recent browser and a secure page');
  try {
    return await (nodeGpu ??= importInNode<{ create(flags: string[]): GPU }>('webgpu').then((dawn) =>
      dawn.create([]),
    ));
  } catch (cause) {
    const isMissing = /MODULE_NOT_FOUND$/.test(String((cause as { code?: unknown }).code));
    const why = isMissing ? 'is not installed' : `does not load (${messageOf(cause)})`;
    throw new BackendError(`there is no navigator.gpu, and the optional "webgpu" package ${why}`, { cause });
  }
}

export async function requestAdapter(gpu: GPU): Promise<GPUAdapter | null> {
  try {
    // Older graphics cards are offered only in compatibility mode.
    return (
      (await gpu.requestAdapter({ powerPreference: 'high-performance' })) ??
      (await gpu.requestAdapter({ featureLevel: 'compatibility' }))
    );
  } catch (cause) {
    if (cause instanceof BackendError) throw cause;
    throw new BackendError(`requestAdapter failed (${messageOf(cause)})`, { cause });
  }
}

export function describeAdapter(info: Partial<GPUAdapterInfo> | undefined): AdapterDescription {
  const name = info?.description || [info?.vendor, info?.architecture].filter(Boolean).join(' ');
  return {
    name: name || 'unnamed adapter',
    isSoftware: info?.isFallbackAdapter ?? /swiftshader|llvmpipe|lavapipe|basic render/i.test(name),
  };
}
