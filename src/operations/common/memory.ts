import { type DType, FLOAT, type Shape, isSingle, partsOf, shapeOf, singleOf } from '../../matrix/dtype.js';
import { TooLargeError } from '../../matrix/errors.js';

/**
 * Entries held at one time by the back end and by the host, the largest matrix read back, and what a GPU holds
 * besides: copies in the caller's layout.
 */
type Entries = [backend: number, host: number, readBack: number, raw?: number];

/** The memory that a call takes, where A is m × n and its second operand has p columns. */
export type Footprint = (m: number, n: number, p: number) => Entries;

/** Marks, for the compiler alone, an operation that `estimateMemory` knows. */
export interface HasFootprint {
  readonly '~hasFootprint'?: true;
}

export const toFactor: Footprint = (m, n) => [m * n + 40 * m, m * n, 0, m * n];
export const toInvert: Footprint = (_, n) => [2 * n * n + 40 * n, 2 * n * n, n * n];
export const toSolve: Footprint = (m, n, p) => [
  m * n + 40 * m + m * p,
  m * n + 4 * m * p,
  m * p,
  m * n + 2 * m * p,
];

/** For QR and the SVD, with `extra` entries more of each kind. */
export function toDecompose(m: number, n: number, _p: number, extra = 0): Entries {
  const [long, short] = [Math.max(m, n), Math.min(m, n)];
  const both = 3 * short ** 2 + extra;
  return [2 * m * n + 40 * long + 200 * short + both, 4 * m * n + both, m * n + extra];
}

/** WebAssembly's 4 GiB, less the threads' scratch. The GPU has the same limit, so that it can always fall back. */
const LIMIT_BYTES = 2 ** 32 - 2 ** 25;
/** Row numbers are held as f32. */
const MOST_ROWS = 2 ** 24;
const FIXED_BYTES = 2 ** 17;
const PADDING = 4;
/** For each row, in the vectors with which a GPU measures and checks. */
const CHECK_ENTRIES = 80;
/** An exact product holds some twenty planes of each of its matrices, in bands of 32 lines and buffers of a few sizes. */
const [EXACT_BYTES_PER_ENTRY, EXACT_PADDING, MOST_EXACT_BYTES] = [270, 32, 400 * 2 ** 20];

export function memoryFor(
  footprint: Footprint,
  { rows: m, cols: n }: Shape,
  p: number,
  dtype: DType,
  isOnGpu = false,
): { backendBytes: number; hostBytes: number; isWithinLimit: boolean } {
  const { bytes } = FLOAT[dtype];
  const [backend, host, readBack, raw = 0] = footprint(m + PADDING, n + PADDING, p + PADDING);
  const parts = partsOf({ dtype });
  const staging = Math.min(2 ** 25, Math.max(2 * readBack + 4 * n, Math.min(4 * readBack, 2 ** 20)));
  const inSingle = parts * (4 * (backend + raw + CHECK_ENTRIES * Math.max(m, n, p)) + staging);
  // In f64 the matrices stay in WebAssembly memory, and the GPU holds a piece of a product.
  const [long, middle] = [m, n, p].map((side) => side + EXACT_PADDING).sort((a, b) => b - a);
  const exact = bytes * backend + Math.min(MOST_EXACT_BYTES, EXACT_BYTES_PER_ENTRY * long * middle);
  const onGpu = isSingle({ dtype }) ? inSingle : Math.max(inSingle, exact);
  return {
    backendBytes: FIXED_BYTES + (isOnGpu ? onGpu : bytes * backend),
    // A complex result is read back as two planes and then interleaved.
    hostBytes: bytes * (host + (parts - 1) * Math.max(readBack, m * n)),
    isWithinLimit: bytes * backend <= LIMIT_BYTES && Math.max(m, n, p) <= MOST_ROWS,
  };
}

export function checkMemory(
  { name, footprint }: { name: string; footprint?: Footprint },
  A: Shape,
  rightCols: number,
  dtype: DType,
): void {
  const memory = footprint && memoryFor(footprint, A, rightCols, dtype);
  if (memory?.isWithinLimit === false)
    throw tooLarge(`${name} of a ${shapeOf(A)} ${dtype} matrix`, memory.backendBytes, dtype);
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
