/** One device for the suite's contexts, which compiles each pipeline once: on a software adapter that takes seconds. */
let device: Promise<GPUDevice> | undefined;

function compilingOnce(given: GPUDevice): GPUDevice {
  const [createModule, createPipeline] = [
    given.createShaderModule.bind(given),
    given.createComputePipelineAsync.bind(given),
  ];
  const sources = new WeakMap<GPUShaderModule, string>();
  const pipelines = new Map<string, Promise<GPUComputePipeline>>();
  given.createShaderModule = (descriptor) => {
    const module = createModule(descriptor);
    sources.set(module, descriptor.code);
    return module;
  };
  given.createComputePipelineAsync = (descriptor) => {
    const key = JSON.stringify([descriptor.compute.constants, sources.get(descriptor.compute.module)]);
    if (!pipelines.has(key)) pipelines.set(key, createPipeline(descriptor));
    return pipelines.get(key)!;
  };
  return given;
}

function sharedDevice(adapter: GPUAdapter, wanted?: GPUDeviceDescriptor): Promise<GPUDevice> {
  return (device ??= GPUAdapter.prototype.requestDevice.call(adapter, wanted).then(compilingOnce));
}

/** Undefined where there is no WebGPU. */
export const sharedGpu =
  globalThis.navigator?.gpu &&
  ({
    async requestAdapter(options) {
      const adapter = await navigator.gpu.requestAdapter(options);
      if (adapter) adapter.requestDevice = (wanted) => sharedDevice(adapter, wanted);
      return adapter;
    },
  } as GPU);

/** An object of its own that forwards to a real one, so that replacing a member affects no other user. */
function handleOn<T extends object>(target: T): T {
  const members: Record<string, unknown> = {};
  for (const key in target) {
    const member: unknown = target[key];
    members[key] = typeof member === 'function' ? member.bind(target) : member;
  }
  return members as T;
}

/** The shared device, for one test to put hooks on. Destroying it does nothing. */
export async function borrowDevice(adapter: GPUAdapter, wanted?: GPUDeviceDescriptor): Promise<GPUDevice> {
  const real = await sharedDevice(adapter, wanted);
  return { ...handleOn(real), queue: handleOn(real.queue), destroy: () => undefined };
}
