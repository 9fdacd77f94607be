/** What only the GPU forms of eigh and truncatedSvd have: checks against faults, device memory, and operands on the device. */
import { describe, expect, inject, test } from 'vitest';
import { BackendError, type Context, type DType, type Report, estimateMemory } from 'webgpu-linalg';
import { tabulate } from '../support/arithmetic.js';
import { randomOfType, randomPositiveDefinite, withPhases } from '../support/complex.js';
import { faultyContext } from '../support/faulty-gpu.js';
import {
  EIGH_LIMIT,
  SYMMETRIC_KINDS,
  eighRatio,
  hermitian,
  mirrored,
  tripletRatio,
  valueRatio,
} from '../support/hermitian.js';
import { conditioned } from '../support/matrices.js';
import { suiteContext } from '../support/targets.js';

const GPU = { backend: 'gpu' } as const;
const MOST_SKIPS = inject('isSlowRun') ? 80 : 6;
const random = (n: number, dtype: DType = 'f32') => mirrored(randomOfType(n, n, 1, dtype));

/** Gives the worst of its LAPACK ratios. */
type Operation = (context: Context) => Promise<number>;

const eigh =
  (A = random(12), settings: { B?: typeof A; largest?: number; vectors?: boolean } = {}): Operation =>
  async (context) => {
    const pairs = await context.eigh(A, { ...GPU, ...settings });
    const { values } = await context.eigh(A, { ...settings, backend: 'cpu' });
    const residual = settings.vectors === false ? 0 : eighRatio(A, pairs, settings.B);
    return Math.max(residual, valueRatio(pairs.values, values, A.dtype, A.rows));
  };

/** A start that is not random would stay in the first block of this matrix, and find true triplets that are not the largest. */
function inTwoBlocks(dtype: DType) {
  const [first, second] = [conditioned(40, 32, 1e30, 1), conditioned(40, 32, 1e30, 2)];
  const entry = (i: number, j: number) =>
    i < 40 !== j < 32 ? 0 : i < 40 ? first.get(i, j) / 100 : second.get(i - 40, j - 32);
  return withPhases(tabulate(80, 64, entry), dtype);
}

const truncatedSvd =
  (dtype: DType): Operation =>
  async (context) => {
    const A = inTwoBlocks(dtype);
    const result = await context.truncatedSvd(A, 2, GPU);
    const { S } = await context.svd(A, { backend: 'cpu', left: 0, right: 0 });
    return Math.max(tripletRatio(A, result), valueRatio(result.S, S.slice(0, 2), dtype, A.cols));
  };

const OPERATIONS: Record<string, Operation> = {
  eigh: eigh(random(34)),
  'eigh of pairs ±λ': eigh(hermitian(SYMMETRIC_KINDS['pairs ±λ'](12, 'f32', 1), 'f32')),
  'eigh of the largest values alone': eigh(random(12), { largest: 2, vectors: false }),
  'complex eigh': eigh(random(6, 'c64')),
  'eigh with B': eigh(random(9), { B: randomPositiveDefinite(9, 2, 'f32') }),
  truncatedSvd: truncatedSvd('f32'),
};

describe('eigh and truncatedSvd on the gpu', () => {
  test.for(Object.entries(OPERATIONS))(
    'with a dispatch lost, %s is right or refused',
    { tags: 'grows' },
    async ([, operation]) => {
      const { context, fault, lose } = faultyContext();
      expect(await operation(context), 'with no fault').toBeLessThan(EIGH_LIMIT);
      const count = fault.seen;
      const outcomes = new Map<number, string>();
      // The first dispatches make the shift or the random start, so each of them is lost in turn.
      const spread = Array.from(
        { length: MOST_SKIPS },
        (_, turn) => count - 1 - Math.floor((turn * count) / MOST_SKIPS),
      );
      const first = Array.from({ length: Math.min(count, MOST_SKIPS / 4) }, (_, turn) => turn);
      for (const skipped of new Set([...first, ...spread])) {
        lose(skipped);
        const outcome = await operation(context).then(
          (ratio) => (ratio < EIGH_LIMIT ? 'right' : `a ratio of ${ratio}`),
          (error: unknown) => (error instanceof BackendError ? 'refused' : String(error)),
        );
        outcomes.set(skipped, outcome);
      }
      expect([...outcomes].filter(([, outcome]) => outcome !== 'right' && outcome !== 'refused')).toEqual([]);
      expect([...outcomes.values()]).toContain('refused');
    },
  );

  test(
    'device memory is within the estimate, and a sweep takes one readback',
    { tags: 'grows' },
    async () => {
      const n = inject('isSlowRun') ? 256 : 96;
      let report!: Report;
      const A = random(n);
      const pairs = await suiteContext().eigh(A, { ...GPU, onReport: (given) => (report = given) });
      expect(eighRatio(A, pairs)).toBeLessThan(EIGH_LIMIT);
      expect(report.gpu?.peakBytes).toBeLessThanOrEqual(
        estimateMemory('eigh', A, { ...GPU, dtype: 'f32' }).backendBytes,
      );
      expect(report.gpu?.readbacks).toBeLessThanOrEqual(report.sweeps! + 3);
    },
  );

  test('operands may be on the device', async () => {
    const [context, A, B] = [suiteContext(), random(5), randomPositiveDefinite(5, 2, 'f32')];
    using onDevice = await context.toDevice(A);
    using weights = await context.toDevice(B);
    expect(await context.eigh(onDevice)).toEqual(await context.eigh(A, GPU));
    expect(await context.eigh(A, { B: weights })).toEqual(await context.eigh(A, { ...GPU, B }));
    expect(await context.truncatedSvd(onDevice, 2)).toEqual(await context.truncatedSvd(A, 2, GPU));
  });
});
