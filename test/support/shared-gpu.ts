/** One device for the suite's contexts, which compiles each pipeline once: in Firefox that takes seconds. */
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

/** Undefined where there is no WebGPU. */
export const sharedGpu =
  globalThis.navigator?.gpu &&
  ({
    async requestAdapter(options) {
      const adapter = await navigator.gpu.requestAdapter(options);
      const requestDevice = adapter?.requestDevice.bind(adapter);
      if (adapter && requestDevice)
        adapter.requestDevice = (wanted) => (device ??= requestDevice(wanted).then(compilingOnce));
      return adapter;
    },
  } as GPU);
