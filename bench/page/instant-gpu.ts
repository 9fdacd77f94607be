/**
 * The host's share of a call, which no GPU can shorten. The call runs once for real, and what it reads back is
 * recorded. It then runs again with dispatches that do nothing, and reads the record.
 */
import { type Context, createContext } from 'webgpu-linalg';
import { randomValues } from '../problems/random.js';
import type { InstantOperation, InstantTimes } from '../protocol.js';

const RUNS = 7;
const GPU = { backend: 'gpu' } as const;

type Input = { rows: number; cols: number; data: Float32Array<ArrayBuffer> };

const CALLS: Record<InstantOperation, (context: Context, A: Input) => Promise<unknown>> = {
  inverse: (context, A) => context.inverse(A, GPU),
  solve: (context, A) => context.solve(A, A.data.subarray(0, A.rows), GPU),
  matmul: (context, A) => context.matmul(A, A, GPU),
  'cholesky with L()': async (context, A) => {
    const f = await context.cholesky(A, GPU);
    await f.L().finally(() => f.dispose());
  },
  'lu with packed()': async (context, A) => {
    const f = await context.lu(A, GPU);
    await f.packed().finally(() => f.dispose());
  },
};

/** Symmetric and diagonally dominant, so that it serves every call. */
function inputOf(n: number): Input {
  const data = new Float32Array(randomValues(n * n, 1));
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) data[j * n + i] = i === j ? n : data[i * n + j];
  return { rows: n, cols: n, data };
}

/** Uploads the matrix so many times, and reads it back once. */
function bareTransfers(device: GPUDevice, { data }: Input, uploads: number): () => Promise<void> {
  const { COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;
  const [buffer, staging] = [COPY_SRC, MAP_READ].map((usage) =>
    device.createBuffer({ size: data.byteLength, usage: usage | COPY_DST }),
  );
  return async () => {
    for (let upload = 0; upload < uploads; upload++) device.queue.writeBuffer(buffer, 0, data);
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(buffer, 0, staging, 0, data.byteLength);
    device.queue.submit([encoder.finish()]);
    await staging.mapAsync(GPUMapMode.READ);
    staging.getMappedRange().slice(0);
    staging.unmap();
  };
}

/** Makes every readback of `work` go through `read`, and its dispatches do nothing if it is `instant`. */
async function withReadbacks(
  read: (range: ArrayBuffer) => ArrayBuffer,
  instant: boolean,
  work: () => Promise<unknown>,
): Promise<unknown> {
  const [pass, buffer] = [GPUComputePassEncoder.prototype, GPUBuffer.prototype];
  const dispatch = Reflect.get(pass, 'dispatchWorkgroups');
  const getRange = Reflect.get(buffer, 'getMappedRange');
  if (instant) pass.dispatchWorkgroups = () => undefined;
  buffer.getMappedRange = function (this: GPUBuffer) {
    return read(getRange.call(this));
  };
  return work().finally(() => {
    pass.dispatchWorkgroups = dispatch;
    buffer.getMappedRange = getRange;
  });
}

async function time(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function onInstantGpu(operation: InstantOperation, order: number): Promise<InstantTimes> {
  const device = await (await navigator.gpu.requestAdapter())?.requestDevice();
  if (!device) throw new Error('The browser has no WebGPU adapter.');
  // A context cuts its work by the speed that its first call measures, so the instant GPU has one of its own.
  const [real, instant, A] = [createContext({ device }), createContext({ device }), inputOf(order)];
  const record: ArrayBuffer[] = [];
  await withReadbacks(
    (range) => (record.push(range.slice(0)), range),
    false,
    () => CALLS[operation](real, A),
  );
  real.dispose();
  const call = (): Promise<unknown> => CALLS[operation](instant, A);

  const bare = bareTransfers(device, A, operation === 'matmul' ? 2 : 1);
  const best = { operation, order, ms: Infinity, bareMs: Infinity };
  for (let run = 0; run < RUNS; run++) {
    let next = 0;
    best.ms = Math.min(best.ms, await time(() => withReadbacks(() => record[next++], true, call)));
    if (next !== record.length)
      throw new Error(`${operation} made ${next} readbacks, not the ${record.length} recorded.`);
    best.bareMs = Math.min(best.bareMs, await time(bare));
  }
  return best;
}
