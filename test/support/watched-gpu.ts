/** The real WebGPU of the page, with hooks for watching its devices and for making them fail. */
import { onTestFinished } from 'vitest';
import type { Context } from 'webgpu-linalg';
import { bindOperations } from '../../src/operations/bind.js';
import { Scheduler, type SchedulerSettings } from '../../src/scheduler/scheduler.js';
import { borrowDevice } from './shared-gpu.js';
import { SMALL_DEVICE } from './targets.js';

export interface Watch {
  readonly devices: GPUDevice[];
  adapterRequests: number;
  buffersCreated: number;
  liveBytes: number;
  peakBytes: number;
  pipelinesCreated: number;
  dispatches: number;
  submits: number;
  maps: number;
}

export interface GpuSetup extends SchedulerSettings {
  /** Makes `'auto'` take the GPU: the adapter claims to be hardware, and the host to be slow. */
  posesAsHardware?: boolean;
  /** Changes the request, or throws. */
  onRequestAdapter?: () => void;
  /** A new device in place of the shared one, asked for as the library does or with this descriptor. */
  ownDevice?: true | GPUDeviceDescriptor;
  /** Limits below WebGPU's defaults, which are both reported and enforced. */
  limits?: Partial<Record<keyof GPUSupportedLimits, number>>;
  onDevice?: (device: GPUDevice) => void;
}

/** Replaces a method of one object with a wrapper that gets the original. */
export function intercept<T, K extends keyof T>(target: T, name: K, wrap: (original: T[K]) => T[K]): void {
  target[name] = wrap((target[name] as (...args: unknown[]) => unknown).bind(target) as T[K]);
}

function override(target: object, name: string, changes: object): void {
  const original = (target as Record<string, Record<string, unknown>>)[name];
  const copy: Record<string, unknown> = {};
  for (const key in original) copy[key] = original[key];
  Object.defineProperty(target, name, { value: { ...copy, ...changes } });
}

function watchDevice(device: GPUDevice, watch: Watch, limits: GpuSetup['limits']): void {
  watch.devices.push(device);
  if (limits) override(device, 'limits', limits);
  intercept(device, 'createBuffer', (create) => (descriptor) => {
    if (
      descriptor.usage & GPUBufferUsage.STORAGE &&
      descriptor.size > device.limits.maxStorageBufferBindingSize
    ) {
      throw new Error(`A buffer of ${descriptor.size} bytes is over the limit.`);
    }
    const buffer = create(descriptor);
    let bytes = descriptor.size;
    watch.buffersCreated++;
    watch.peakBytes = Math.max(watch.peakBytes, (watch.liveBytes += bytes));
    intercept(buffer, 'destroy', (destroy) => () => ((watch.liveBytes -= bytes), (bytes = 0), destroy()));
    intercept(buffer, 'mapAsync', (map) => (mode) => (watch.maps++, map(mode)));
    return buffer;
  });
  intercept(device, 'createComputePipelineAsync', (create) => async (descriptor) => {
    if ((descriptor.compute.constants?.SIZE ?? 0) > device.limits.maxComputeInvocationsPerWorkgroup)
      throw new Error('Too many invocations.');
    watch.pipelinesCreated++;
    return create(descriptor);
  });
  intercept(device.queue, 'submit', (submit) => (buffers) => (watch.submits++, submit(buffers)));
  intercept(device, 'createCommandEncoder', (create) => () => {
    const encoder = create();
    intercept(encoder, 'beginComputePass', (begin) => (descriptor) => {
      const pass = begin(descriptor);
      intercept(pass, 'dispatchWorkgroups', (dispatch) => (x, y = 1) => {
        if (Math.max(x, y) > device.limits.maxComputeWorkgroupsPerDimension)
          throw new Error('Too many workgroups.');
        watch.dispatches++;
        return dispatch(x, y);
      });
      return pass;
    });
    return encoder;
  });
}

/** A context for the length of one test. */
export function watchedContext(setup: GpuSetup = {}): {
  context: Context;
  scheduler: Scheduler;
  watch: Watch;
} {
  const watch: Watch = {
    devices: [],
    adapterRequests: 0,
    buffersCreated: 0,
    liveBytes: 0,
    peakBytes: 0,
    pipelinesCreated: 0,
    dispatches: 0,
    submits: 0,
    maps: 0,
  };
  const requestAdapter = async (options?: GPURequestAdapterOptions) => {
    watch.adapterRequests++;
    setup.onRequestAdapter?.();
    const adapter = (await navigator.gpu.requestAdapter(options))!;
    if (setup.posesAsHardware) override(adapter, 'info', { isFallbackAdapter: false });
    intercept(adapter, 'requestDevice', (request) => async (descriptor) => {
      const { ownDevice } = setup;
      const device = await (ownDevice
        ? request(ownDevice === true ? descriptor : ownDevice)
        : borrowDevice(adapter, descriptor));
      if (setup.posesAsHardware) override(device, 'adapterInfo', { isFallbackAdapter: false });
      watchDevice(device, watch, setup.limits);
      setup.onDevice?.(device);
      return device;
    });
    return adapter;
  };
  const scheduler = new Scheduler({
    gpuSpeed: SMALL_DEVICE,
    hostFlopsPerMs: setup.posesAsHardware ? 1e3 : undefined,
    ...setup,
    gpu: { requestAdapter } as GPU,
  });
  const context = bindOperations(scheduler);
  onTestFinished(() => context.dispose());
  return { context, scheduler, watch };
}
