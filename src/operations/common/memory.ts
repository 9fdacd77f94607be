import { type DType, FLOAT, checkDType, isSingle, partsOf, singleOf } from '../../matrix/dtype.js';
import { TooLargeError } from '../../matrix/errors.js';
import { checkDimensions } from '../../matrix/input.js';
import { type BackendChoice, checkChoice, checkCount, checkOptions } from '../../scheduler/options.js';

/** Entries held at one time by the back end and by the host, and the largest matrix read back. */
type Entries = [backend: number, host: number, readBack: number];

const factoring = (m: number, n: number): Entries => [m * n + 40 * m, m * n, 0];
const solving = (m: number, n: number, p: number): Entries => [
  m * n + 40 * m + m * p,
  m * n + 4 * m * p,
  m * p,
];
const decomposing = (m: number, n: number): Entries => {
  const [long, short] = [Math.max(m, n), Math.min(m, n)];
  return [2 * m * n + 3 * short ** 2 + 40 * long + 200 * short, 4 * m * n + 3 * short ** 2, m * n];
};

const ENTRIES = {
  inverse: (_: number, n: number): Entries => [2 * n * n + 40 * n, 2 * n * n, n * n],
  solve: solving,
  solveTriangular: solving,
  matmul: (m: number, n: number, p: number): Entries => [m * n + n * p + m * p, m * n + n * p + m * p, m * p],
  det: factoring,
  slogdet: factoring,
  rcond: factoring,
  lu: factoring,
  cholesky: factoring,
  qr: decomposing,
  svd: decomposing,
  pinv: decomposing,
  rank: decomposing,
  cond: decomposing,
  diagnose: (m: number, n: number): Entries => decomposing(m, n).map((count) => count + 2 * m * n) as Entries,
  nullSpace: (m: number, n: number): Entries =>
    decomposing(m, n).map((count) => count + 2 * n * n) as Entries,
  lstsq: (m: number, n: number, p: number): Entries =>
    decomposing(m, n).map((count) => count + 2 * Math.max(m, n) * p) as Entries,
};

export type OperationName = keyof typeof ENTRIES;

export interface ProblemSize {
  rows: number;
  /** Defaults to `rows`. */
  cols?: number;
  /** The columns of the right-hand side or second factor. Defaults to 1, or for `matmul` to `cols`. */
  rightCols?: number;
}

export interface MemoryEstimate {
  /** GPU buffers, WebAssembly memory or the reference back end's arrays. */
  backendBytes: number;
  /** The copy of the inputs and the result, in ordinary JavaScript memory. */
  hostBytes: number;
  /** If false, the call throws `TooLargeError` before it allocates anything. */
  isWithinLimit: boolean;
}

/** WebAssembly's 4 GiB, less the threads' scratch. The GPU has the same limit, so that it can always fall back. */
const LIMIT_BYTES = 2 ** 32 - 2 ** 25;
/** Row numbers are held as f32. */
const MOST_ROWS = 2 ** 24;
const FIXED_BYTES = 2 ** 17;
const PADDING = 4;

/** The peak memory of one call with the usual options, when LU need not fall back on QR. */
export function estimateMemory(
  operation: OperationName,
  size: ProblemSize,
  options: { dtype?: DType; backend?: BackendChoice } = {},
): MemoryEstimate {
  checkChoice('operation', operation ?? null, Object.keys(ENTRIES) as OperationName[]);
  checkOptions(options);
  const { rows, cols = rows, rightCols = operation === 'matmul' ? cols : 1 } = size ?? {};
  checkDimensions(rows, cols, 'the problem');
  checkCount('rightCols', rightCols, 0);
  return estimate(
    operation,
    rows,
    cols,
    rightCols,
    checkDType(options.dtype ?? 'f64'),
    options.backend === 'gpu',
  );
}

function estimate(
  operation: OperationName,
  m: number,
  n: number,
  p: number,
  dtype: DType,
  isOnGpu: boolean,
): MemoryEstimate {
  const { bytes } = FLOAT[dtype];
  const [backend, host, readBack] = ENTRIES[operation](m + PADDING, n + PADDING, p + PADDING);
  const parts = partsOf({ dtype });
  const staging = Math.min(2 ** 25, Math.max(2 * readBack + 4 * n, Math.min(4 * readBack, 2 ** 20)));
  return {
    backendBytes: FIXED_BYTES + (isOnGpu ? parts * (4 * backend + staging) : bytes * backend),
    // A complex result is read back as two planes and then interleaved.
    hostBytes: bytes * (host + (parts - 1) * Math.max(readBack, m * n)),
    isWithinLimit: bytes * backend <= LIMIT_BYTES && Math.max(m, n, p) <= MOST_ROWS,
  };
}

export function checkMemory(
  operation: OperationName,
  { rows, cols }: { rows: number; cols: number },
  rightCols: number,
  dtype: DType,
): void {
  const { backendBytes, isWithinLimit } = estimate(operation, rows, cols, rightCols, dtype, false);
  if (!isWithinLimit)
    throw tooLarge(`${operation} of a ${rows} × ${cols} ${dtype} matrix`, backendBytes, dtype);
}

/** For one matrix whose size the options decide. */
export function checkEntries(name: string, rows: number, cols: number, dtype: DType): void {
  const bytes = rows * cols * FLOAT[dtype].bytes;
  if (bytes > LIMIT_BYTES) throw tooLarge(`${name}, a ${rows} × ${cols} ${dtype} matrix,`, bytes, dtype);
}

function tooLarge(what: string, bytes: number, dtype: DType): TooLargeError {
  const need =
    bytes > LIMIT_BYTES
      ? `needs ${(bytes / 2 ** 30).toFixed(1)} GiB, and the limit is 4 GiB`
      : `has over ${MOST_ROWS} rows or columns`;
  return new TooLargeError(
    `${what} ${need}.${isSingle({ dtype }) ? '' : ` dtype '${singleOf({ dtype })}' takes half the memory.`}`,
  );
}
