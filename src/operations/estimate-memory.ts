import type { DType } from '../matrix/dtype.js';
import { checkDimensions } from '../matrix/input.js';
import { type BackendChoice, checkCount, checkOptions, notAChoice } from '../scheduler/options.js';
import { type HasFootprint, memoryFor } from './common/memory.js';
import { definitionOf } from './common/operation.js';
import * as operations from './index.js';

type Listed = typeof operations;

/** The operations that `estimateMemory` knows. */
export type OperationName = {
  [Name in keyof Listed]: keyof HasFootprint extends keyof Listed[Name] ? Name : never;
}[keyof Listed];

/** The shape of the operands. */
export interface ProblemSize {
  rows: number;
  /** Defaults to `rows`. */
  cols?: number;
  /** The columns of the right-hand side or second factor. Defaults to 1, or for `matmul` to `cols`. */
  rightCols?: number;
}

/** The peak memory of a call, in bytes. */
export interface MemoryEstimate {
  /** GPU buffers, WebAssembly memory or the reference back end's arrays. */
  backendBytes: number;
  /** The copy of the inputs and the result, in ordinary JavaScript memory. */
  hostBytes: number;
  /** If false, the call throws `TooLargeError` before it allocates anything. */
  isWithinLimit: boolean;
}

/**
 * The peak memory of one call with the usual options, when LU need not fall back on QR.
 * @throws ArgumentError for an operation that it does not know, and ShapeError for a size that is not whole.
 */
export function estimateMemory(
  operation: OperationName,
  size: ProblemSize,
  options: { dtype?: DType; backend?: BackendChoice } = {},
): MemoryEstimate {
  const known = Object.values(operations)
    .map((topLevel) => definitionOf(topLevel).declaration)
    .filter(({ footprint }) => footprint);
  const footprint = known.find(({ name }) => name === operation)?.footprint;
  if (!footprint)
    throw notAChoice(
      'operation',
      operation ?? null,
      known.map(({ name }) => name),
    );
  checkOptions(options);
  const { rows, cols = rows, rightCols = operation === 'matmul' ? cols : 1 } = size ?? {};
  checkDimensions(rows, cols, 'the problem');
  checkCount('rightCols', rightCols, 0);
  return memoryFor(footprint, { rows, cols }, rightCols, options.dtype ?? 'f64', options.backend === 'gpu');
}
