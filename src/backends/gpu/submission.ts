import type { GpuCounts, Profiler } from '../kernels.js';
import { DISPATCHES_PER_SUBMIT, type Gpu, PARAMS_BYTES } from './gpu.js';
import type { Pipeline } from './pipelines.js';
import { Stopwatch } from './stopwatch.js';

const PARAMS_WORDS = PARAMS_BYTES / 4;
/** Filled and written to the device within one synchronous stretch, so all submissions share it. */
const params = new Uint32Array(PARAMS_WORDS * DISPATCHES_PER_SUBMIT);

/** Records commands, with consecutive dispatches in one pass. */
export class Submission {
  /** Resolve when the profile, if there is one, has heard of what was submitted. */
  readonly timings: Promise<void>[] = [];
  private encoder: GPUCommandEncoder | undefined;
  private pass: GPUComputePassEncoder | undefined;
  private stopwatch: Stopwatch | undefined;
  private dispatches = 0;
  private readonly bindGroups = new Map<Pipeline, { buffers: GPUBuffer[]; group: GPUBindGroup }>();

  constructor(
    private readonly gpu: Gpu,
    private readonly counts: GpuCounts,
    private readonly profile?: Profiler,
  ) {}

  get isFull(): boolean {
    return this.dispatches === DISPATCHES_PER_SUBMIT;
  }

  dispatch(
    pipeline: Pipeline,
    buffers: GPUBuffer[],
    words: readonly number[],
    groups: number,
    flops: number,
  ): void {
    if (this.profile) {
      this.stopwatch ??= new Stopwatch(this.gpu.device, DISPATCHES_PER_SUBMIT);
      this.pass = this.commands().beginComputePass(this.stopwatch.lap(pipeline.name, flops));
    }
    const pass = (this.pass ??= this.commands().beginComputePass());
    params.set(words, this.dispatches * PARAMS_WORDS);
    pass.setPipeline(pipeline.compiled as GPUComputePipeline);
    pass.setBindGroup(0, this.bindGroup(pipeline, buffers), [this.dispatches * PARAMS_BYTES]);
    const folds = Math.ceil(groups / this.gpu.device.limits.maxComputeWorkgroupsPerDimension);
    pass.dispatchWorkgroups(Math.ceil(groups / folds), folds);
    this.dispatches++;
    this.counts.dispatches++;
  }

  /** The encoder, outside any pass. */
  commands(): GPUCommandEncoder {
    this.pass?.end();
    this.pass = undefined;
    return (this.encoder ??= this.gpu.device.createCommandEncoder());
  }

  write(buffer: GPUBuffer, byteOffset: number, data: Float32Array<ArrayBuffer>): void {
    // A write overtakes commands that are not yet submitted, and those may use the same buffer.
    this.submit();
    this.gpu.device.queue.writeBuffer(buffer, byteOffset, data.buffer, data.byteOffset, data.byteLength);
  }

  submit(): void {
    if (!this.encoder) return;
    const { queue } = this.gpu.device;
    if (this.dispatches > 0)
      queue.writeBuffer(this.gpu.params, 0, params.buffer, 0, this.dispatches * PARAMS_BYTES);
    queue.submit([this.commands().finish()]);
    if (this.profile && this.stopwatch) this.timings.push(this.stopwatch.report(this.profile));
    this.encoder = this.stopwatch = undefined;
    this.dispatches = 0;
    this.counts.submits++;
  }

  private bindGroup(pipeline: Pipeline, buffers: GPUBuffer[]): GPUBindGroup {
    const last = this.bindGroups.get(pipeline);
    if (last?.buffers.every((buffer, index) => buffer === buffers[index])) return last.group;
    const group = this.gpu.device.createBindGroup({
      layout: pipeline.layout,
      entries: [
        { binding: 0, resource: { buffer: this.gpu.params, size: PARAMS_BYTES } },
        ...buffers.map((buffer, index) => ({ binding: index + 1, resource: { buffer } })),
      ],
    });
    this.bindGroups.set(pipeline, { buffers, group });
    return group;
  }
}
