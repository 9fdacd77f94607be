/** The one GPU context of a page, whose device is watched. Sharing it spares each row the compiling. */
import { Scheduler, type SchedulerSettings } from '../../../src/scheduler/scheduler.js';
import type { Creations } from '../../protocol.js';

export const created: Creations = { pipelines: 0, buffers: 0 };

/** The scheduler reads `profile` at each call, so it can be switched on and off. */
export const gpuSettings: { gpu: GPU; profile?: SchedulerSettings['profile'] } = {
  gpu: { requestAdapter } as GPU,
};

export const gpuScheduler = new Scheduler(gpuSettings);

export async function canProfileGpu(): Promise<boolean> {
  return (await gpuScheduler.gpuAccess.open()).gpu.device.features.has('timestamp-query');
}

/** The library gets the device that it asks for, with timestamp queries added. */
async function requestAdapter(options?: GPURequestAdapterOptions): Promise<GPUAdapter | null> {
  const adapter = await navigator.gpu.requestAdapter(options);
  if (!adapter) return null;
  const requestDevice = adapter.requestDevice.bind(adapter);
  const extra = adapter.features.has('timestamp-query') ? (['timestamp-query'] as const) : [];
  adapter.requestDevice = async (descriptor) => {
    const requiredFeatures = [...(descriptor?.requiredFeatures ?? []), ...extra];
    const device = await requestDevice({ ...descriptor, requiredFeatures });
    device.createBuffer = counting('buffers', device.createBuffer.bind(device));
    device.createComputePipeline = counting('pipelines', device.createComputePipeline.bind(device));
    device.createComputePipelineAsync = counting('pipelines', device.createComputePipelineAsync.bind(device));
    return device;
  };
  return adapter;
}

function counting<Descriptor, Made>(
  kind: keyof Creations,
  create: (descriptor: Descriptor) => Made,
): (descriptor: Descriptor) => Made {
  return (descriptor) => {
    created[kind]++;
    return create(descriptor);
  };
}
