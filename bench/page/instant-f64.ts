/**
 * An f64 inverse on a GPU that takes no time. The device's answer to each product is recorded once. In the timed
 * calls every upload, dispatch, readback and check takes place, but the dispatches do nothing, and the answers
 * come from the record.
 */
import { type Context, type Matrix, type Report, createContext } from 'webgpu-linalg';
import { type Answer, ExactQueue } from '../../src/backends/exact/queue.js';
import type { Work } from '../operations.js';
import { makeProblem } from '../problems/problem.js';
import { residualLimit, residualOf } from '../problems/residuals.js';
import type { InstantF64Inverse } from '../protocol.js';
import { type Recorded, answerOnCpu } from './exact-answer.js';

type Compute = ExactQueue['compute'];
type Inverted = Report & { X: Matrix };

/** The first call of each side warms it up. */
const CALLS = { instant: 4, cpu: 2 };

async function whileReplaced<Owner extends object, Key extends keyof Owner, Outcome>(
  owner: Owner,
  key: Key,
  replacement: Owner[Key],
  work: () => Promise<Outcome>,
): Promise<Outcome> {
  const original = owner[key];
  owner[key] = replacement;
  return work().finally(() => (owner[key] = original));
}

function withoutDispatches<Outcome>(work: () => Promise<Outcome>): Promise<Outcome> {
  return whileReplaced(GPUComputePassEncoder.prototype, 'dispatchWorkgroups', () => undefined, work);
}

/** Every product of `work` still goes to the device and back, and then gets the answer that `amend` gives. */
export function withAnswers<Outcome>(
  amend: (answer: Answer, ...asked: Parameters<Compute>) => Recorded | Promise<Recorded>,
  work: () => Promise<Outcome>,
): Promise<Outcome> {
  const compute = Reflect.get(ExactQueue.prototype, 'compute');
  async function amended(this: ExactQueue, ...asked: Parameters<Compute>): Promise<Answer> {
    const answer = await compute.apply(this, asked);
    return { ...answer, ...(await amend(answer, ...asked)) };
  }
  return whileReplaced(ExactQueue.prototype, 'compute', amended, work);
}

async function recordOf(
  call: (context: Context) => Promise<unknown>,
  runsShaders: boolean,
): Promise<Recorded[]> {
  const [gpu, cpu] = [createContext({ threads: 1 }), createContext()];
  const record: Recorded[] = [];
  const recording = (): Promise<unknown> =>
    withAnswers(
      async ({ entries, doubts, rowExponents, colExponents }, _, bits, product) => {
        const answer = runsShaders
          ? { entries: entries.slice(), doubts, rowExponents, colExponents }
          : await answerOnCpu(cpu, bits, product);
        record.push(answer);
        return answer;
      },
      () => call(gpu),
    );
  await (runsShaders ? recording() : withoutDispatches(recording)).finally(() =>
    [gpu, cpu].forEach((context) => context.dispose()),
  );
  return record;
}

/** With `runsShaders` the record comes from the adapter, and otherwise from the CPU. */
export async function invertOnInstantGpu(order: number, runsShaders: boolean): Promise<InstantF64Inverse> {
  const work: Work = { operation: 'inverse', order };
  const A = { rows: order, cols: order, data: makeProblem(work, 'f64').A };
  const invert = async (context: Context, backend: 'gpu' | 'cpu'): Promise<Inverted> => {
    const reports: Report[] = [];
    const X = await context.inverse(A, { backend, onReport: (report) => reports.push(report) });
    return { ...reports[0], X };
  };
  const record = await recordOf((context) => invert(context, 'gpu'), runsShaders);

  // A context cuts its work by the speed that it measures, so the instant GPU has one of its own.
  const context = createContext({ threads: 1 });
  const replay = async (): Promise<Inverted> => {
    let next = 0;
    const outcome = await withoutDispatches(() =>
      withAnswers(
        () => record[next++],
        () => invert(context, 'gpu'),
      ),
    );
    if (next !== record.length)
      throw new Error(`There were ${next} products, not the ${record.length} recorded.`);
    return outcome;
  };
  const bestOf = async (
    calls: number,
    call: () => Promise<Inverted>,
  ): Promise<Inverted & { residual: number }> => {
    await call();
    let best = await call();
    for (let made = 2; made < calls; made++) best = [best, await call()].sort((a, b) => a.ms - b.ms)[0];
    const residual = residualOf(work, 'f64', best.X.data);
    if (residual > residualLimit(work, 'f64'))
      throw new Error(`The residual is ${residual.toExponential(1)}.`);
    return { ...best, residual };
  };
  try {
    const { ms, gpuShareOfFlops = 0, gpu, residual } = await bestOf(CALLS.instant, replay);
    const { ms: cpuMs } = await bestOf(CALLS.cpu, () => invert(context, 'cpu'));
    return { order, ms, cpuMs, gpuShareOfFlops, gpu, residual };
  } finally {
    context.dispose();
  }
}
