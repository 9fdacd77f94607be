/** inverse, solve and det of many small matrices in one call. */
import { BATCH_SLOWNESS, type SmallBatch, solveSmallBatch } from '../../algorithms/systems/batch.js';
import { evidenceSize } from '../../backends/small-evidence.js';
import type { AnyMatrix, AnyRightHandSide } from '../../matrix/complex-types.js';
import {
  type DType,
  type Dense,
  checkDType,
  doubleOf,
  partsOf,
  shapeOf,
  widest,
  zeros,
} from '../../matrix/dtype.js';
import { NonFiniteError, ShapeError, describeValue } from '../../matrix/errors.js';
import type { HostWorkspace } from '../../matrix/host-workspace.js';
import {
  type Source,
  checkRowMajor,
  checkSquare,
  holdsComplex,
  isList,
  matrixOrVectorSource,
  matrixSource,
  pairedUp,
  snapshot,
} from '../../matrix/input.js';
import { checkCount } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { begin, schedule } from '../common/call.js';
import { checkEntries } from '../common/memory.js';
import { resultType } from '../common/operands.js';
import { type Operation, operation } from '../common/operation.js';
import { deliveryTo } from '../common/result.js';
import { workload } from '../common/workload.js';
import type { BatchOptions, BatchResult, MatrixBatch } from './types.js';

interface BatchSource {
  readonly count: number;
  readonly order: number;
  readonly dtype: DType;
  /** One matrix to a row. */
  read(dtype: DType, host: HostWorkspace): Dense;
}

function batchOfList(matrices: readonly unknown[]): BatchSource {
  const sources = Array.from(matrices, (matrix, m) => matrixSource(matrix, `matrix ${m}`));
  const order = sources[0]?.rows ?? 0;
  for (const source of sources) {
    checkSquare(source, 'A batch');
    if (source.rows !== order) {
      throw new ShapeError(
        `The matrices of a batch have one order, but ${source.name} is ${shapeOf(source)} and matrix 0 is ${order} × ${order}.`,
      );
    }
  }
  const read = (dtype: DType): Dense => {
    const all = zeros(sources.length, order ** 2, dtype);
    sources.forEach((source, m) => all.data.set(snapshot(source, dtype).data, m * order ** 2 * partsOf(all)));
    return all;
  };
  return {
    count: sources.length,
    order,
    dtype: widest(sources),
    read,
  };
}

function batchSource(input: unknown): BatchSource {
  if (Array.isArray(input)) return batchOfList(input);
  const { order, data, dtype } = (input ?? {}) as Partial<MatrixBatch>;
  if (order === undefined || !isList(data)) {
    throw new ShapeError(
      `A batch must be { order, data } or an array of matrices, but is ${describeValue(input)}.`,
    );
  }
  checkRowMajor(input as object, 'a batch', 'Pass an array of { rows, cols, data, layout } instead.');
  checkCount('order', order, 1);
  const numbers = order ** 2 * (holdsComplex(data) ? 1 : partsOf({ dtype: checkDType(dtype ?? 'f64') }));
  const count = data.length / numbers;
  if (!Number.isInteger(count)) {
    throw new ShapeError(
      `Matrices of order ${order} have ${numbers} numbers each, but data has ${data.length} in all.`,
    );
  }
  const source = matrixSource({ rows: count * order, cols: order, data, dtype }, 'The batch');
  const read = (type: DType, host: HostWorkspace): Dense => {
    try {
      return { ...snapshot(source, type, host), rows: count, cols: order ** 2 };
    } catch (error) {
      if (!(error instanceof NonFiniteError)) throw error;
      // Reading the one matrix again gives an error that names it, and the place within it.
      const m = Math.floor(error.row / order);
      const rows = Array.from({ length: order }, (_, i) => source.row(m * order + i));
      return snapshot(matrixSource(rows, `matrix ${m}`), type);
    }
  };
  return { count, order, dtype: source.dtype, read };
}

function rightHandSource(input: unknown, { count, order }: BatchSource, dtype: DType): Source {
  const source = pairedUp(matrixOrVectorSource(input, 'b', dtype), count * order, { dtype });
  if (source.isVector ? source.rows === count * order : source.rows === count && source.cols === order)
    return source;
  const found = source.isVector ? `has ${source.rows} entries` : `is ${shapeOf(source)}`;
  throw new ShapeError(
    `b must hold ${count} vectors of ${order} entries, one after another or one to a row, but it ${found}.`,
  );
}

async function runBatch(
  op: Operation,
  wanted: SmallBatch['wanted'],
  options: BatchOptions,
  input: unknown,
  right?: unknown,
): Promise<BatchResult> {
  const call = begin(op, options);
  const source = batchSource(input);
  const { count, order } = source;
  const b = wanted === 'solution' ? rightHandSource(right, source, options.dtype ?? source.dtype) : undefined;
  const dtype = resultType(options, source, b ?? source);
  checkEntries('The batch', count, order ** 2, dtype);
  const each = { inverse: order ** 2, solution: order, determinant: 1 }[wanted];
  const resultShape = {
    rows: count * each,
    cols: 1,
    dtype: wanted === 'determinant' ? doubleOf({ dtype }) : dtype,
    isVector: true,
  } as const;
  const deliver = deliveryTo(options.out, resultShape);
  const batch: SmallBatch = {
    order,
    wanted,
    A: source.read(dtype, op.scheduler.host),
    B: b && { ...snapshot(b, dtype), rows: count, cols: order },
    allowIllConditioned: options.allowIllConditioned ?? false,
  };

  const run = async (job: Job): Promise<BatchResult> => {
    const { values, singular } = await solveSmallBatch(job.kernels, batch, (work) =>
      job.withHost(dtype, work),
    );
    return { count, order, data: values.data, singular };
  };
  const readBack = each + (wanted === 'inverse' ? 0 : evidenceSize(order));
  const load = {
    ...workload(2 * count * order ** 3, count * (order ** 2 + readBack), 1, 2),
    gpuSlowness: BATCH_SLOWNESS,
  };
  const result = await schedule(call, { dtype }, load, run);
  return { ...result, data: deliver({ ...resultShape, data: result.data }) };
}

type Matrices = MatrixBatch | readonly AnyMatrix[];

/**
 * The inverses of many n × n matrices, quickest for n up to 32. A singular one is flagged, and gets zeros.
 * @throws ShapeError unless all are square and of one order.
 */
export const inverseBatch = /* @__PURE__ */ operation(
  { name: 'inverseBatch' },
  (op) =>
    (matrices: Matrices, options: BatchOptions = {}): Promise<BatchResult> =>
      runBatch(op, 'inverse', options, matrices),
);

/**
 * The x of A·x = b for many n × n matrices. `b` holds a vector for each, one after another or one to a row.
 * @throws ShapeError if the shapes do not fit. A singular matrix is only flagged.
 */
export const solveBatch = /* @__PURE__ */ operation(
  { name: 'solveBatch' },
  (op) =>
    (matrices: Matrices, b: AnyRightHandSide, options: BatchOptions = {}): Promise<BatchResult> =>
      runBatch(op, 'solution', options, matrices, b),
);

/**
 * The determinants of many n × n matrices, as doubles.
 * @throws ShapeError unless all are square and of one order.
 */
export const detBatch = /* @__PURE__ */ operation(
  { name: 'detBatch' },
  (op) =>
    (matrices: Matrices, options: BatchOptions = {}): Promise<BatchResult> =>
      runBatch(op, 'determinant', options, matrices),
);
