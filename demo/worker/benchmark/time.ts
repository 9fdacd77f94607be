import type { BackendName } from 'webgpu-linalg';
import { countFlops, gflopsOf } from '../../shared/operations.js';
import type { Race } from '../../shared/races.js';
import { withReport } from '../steps.js';
import { PROBLEMS, errorLimit } from './problems.js';
import type { Timing } from './types.js';

/** Quick calls are timed in batches this long, because a page's clock may step by a millisecond. */
const BATCH_MS = 20;
/** Sampling lasts this long, so that the engine has optimized the code, and on to three samples if they are quick. */
const LEAST_MS = 200;
const SAMPLES = 3;
const ENOUGH_MS = 1000;

/** Throws if the answer is wrong. */
export async function timeOperation(
  { operation, dtype }: Race,
  backend: BackendName,
  order: number,
  signal: AbortSignal,
): Promise<Timing> {
  const trial = PROBLEMS[operation](order, dtype);
  const { value: measure, report } = await withReport(trial, { backend, signal });
  const relativeError = measure();
  if (!(relativeError <= errorLimit(order, dtype))) {
    throw new Error(`The answer is wrong: its relative error is ${relativeError.toExponential(1)}.`);
  }

  const samplesMs: number[] = [];
  const begun = performance.now();
  while (performance.now() - begun < (samplesMs.length < SAMPLES ? ENOUGH_MS : LEAST_MS)) {
    const start = performance.now();
    let calls = 0;
    for (; calls === 0 || performance.now() - start < BATCH_MS; calls++) await trial({ backend, signal });
    samplesMs.push((performance.now() - start) / calls);
  }

  const bestMs = Math.min(...samplesMs);
  const { flops, formula } = countFlops(operation, order, order);
  const { ms: firstCallMs, threads, gpu, gpuShareOfFlops } = report;
  const speed = { firstCallMs, samplesMs, bestMs, flopCount: formula, gflops: gflopsOf(flops, bestMs) };
  return { operation, dtype, backend, order, ...speed, relativeError, threads, gpu, gpuShareOfFlops };
}
