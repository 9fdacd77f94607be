/** QR of a matrix whose columns are scaled to equal length. */
import type { Kernels } from '../../backends/kernels.js';
import { inPieces } from '../../backends/rows.js';
import { transpose } from '../../backends/view.js';
import { moduli } from '../../matrix/complex.js';
import {
  columnOf,
  euclideanNorm,
  findNonFinite,
  fromColumns,
  identity,
  indices,
  sizeAt,
  submatrix,
} from '../../matrix/dense.js';
import { type Dense, FLOAT, converted, isComplex, partsOf } from '../../matrix/dtype.js';
import { exponentOf } from '../../matrix/exponent.js';
import { addSquares, isSafeSquare } from '../../matrix/row-loops.js';
import { triangularSolver } from '../systems/factors.js';
import { indexOfLargest } from '../condition/norm-estimate.js';
import { createPivoting, permutationOf } from '../lu/pivoting.js';
import { type RowSource, foldRows, probeVector, rowsOf } from '../blas/matrix-vector.js';
import { type Orthogonal, decomposeQr } from './factor.js';
import { inBlocks } from '../blas/row-blocks.js';
import { multiplyByQ } from './on-host.js';
import { type HostQ, copyingQ, verifyOverflow, verifyRotation, verifyTriangle } from './verify.js';
import { adjointRows, verifyProduct } from '../blas/checked.js';
import { type Scaling, columnExponents, negated, permuted, sizesOf, upload } from '../scaling/scaling.js';
import { solveWith } from '../systems/solve.js';
import { UPPER, invertLower } from '../blas/triangular.js';

/** Ã·P = Q·R, where Ã is `original` under `scaling`. */
export interface ScaledQr {
  readonly original: Dense;
  readonly scaling: Scaling;
  readonly stages: readonly Orthogonal[];
  /** A copy of the stages to check results against. It is empty unless the back end `needsChecking`. */
  readonly hostQ: HostQ;
  /** On the host. */
  readonly R: Dense;
  /** Column j of R belongs to column `order[j]` of Ã. */
  readonly order: Int32Array;
  /** An estimate of Ã's smallest singular value, if one has been made. */
  readonly smallestValue?: number;
}

async function columnSquares({ pacer }: Kernels, A: Dense): Promise<Float64Array> {
  const sums = new Float64Array(A.cols);
  await inPieces(pacer, A, (start, end) => addSquares(A.data, start, end, sums));
  return sums;
}

/** The scaling that gives every nonzero column a length from 1 to 2. */
export async function columnScaling(k: Kernels, original: Dense): Promise<Scaling> {
  const A = await sizesOf(k.pacer, original);
  const scaling = { rows: new Int32Array(A.rows), cols: new Int32Array(A.cols) };
  let squares = await columnSquares(k, A);
  if (!squares.every(isSafeSquare)) {
    scaling.cols.set(negated((await columnExponents(k.pacer, A)).top));
    squares = await foldRows(k.pacer, rowsOf(A, scaling), (sums, row) => addSquares(row, 0, 1, sums));
  }
  return {
    ...scaling,
    cols: scaling.cols.map((e, j) => (squares[j] > 0 ? e - exponentOf(Math.sqrt(squares[j])) : 0)),
  };
}

export interface Ordering {
  /** Asks for pivots, which are chosen as if each column were divided by 2 to this power. */
  readonly handicaps?: Int32Array;
  /** The order in which to take the rows, if they differ so much in size that it matters. */
  readonly rowOrder?: Int32Array;
}

/** A with its rows and columns in the given orders. */
function rearranged(A: RowSource, rows: Int32Array | undefined, cols: Int32Array): RowSource {
  const [row, shift] = [new Float64Array(A.cols * partsOf(A)), partsOf(A) - 1];
  const writeRow: RowSource['writeRow'] = (i, target, offset) => {
    A.writeRow(rows ? rows[i] : i, row, 0);
    for (let e = 0; e < row.length; e++) target[offset + e] = row[(cols[e >> shift] << shift) + (e & shift)];
  };
  return { ...A, writeRow };
}

export async function scaledQr(
  k: Kernels,
  A: Dense,
  scaling: Scaling,
  { handicaps, rowOrder }: Ordering = {},
): Promise<ScaledQr> {
  const pivoting = handicaps && createPivoting(k, A.cols, handicaps);
  const scaled = rowsOf(isComplex(k) ? converted(A, FLOAT[A.dtype].complex) : A, scaling);
  const { stages, R } = await decomposeQr(k, inBlocks(k, scaled, rowOrder), pivoting, !!rowOrder);
  const copying = copyingQ(k.capabilities.needsChecking ? stages : []);
  const [triangle, ...rest] = await k.read(R, ...copying.views, ...(pivoting ? [pivoting.swaps] : []));
  k.release(R, ...(pivoting ? [pivoting.weights, pivoting.swaps] : []));
  const order = pivoting ? permutationOf(rest[rest.length - 1].data, R.rows).order : indices(A.cols);
  const hostQ = copying.assemble(rest);
  if (k.capabilities.needsChecking) {
    const given = rearranged(scaled, rowOrder, order);
    if (await verifyRotation(k, { stages, hostQ }, rowsOf(triangle), given, given))
      await verifyTriangle(k, triangle, handicaps && permuted(handicaps, order));
  }
  return { original: A, scaling, stages, hostQ, R: triangle, order };
}

/** `multiplyByQ`, checked. */
export async function rotated(
  k: Kernels,
  qr: ScaledQr,
  how: 'plain' | 'transposed',
  B: RowSource,
): Promise<Dense> {
  const result = await multiplyByQ(k, qr.stages, how, B);
  const [X, Y] = how === 'plain' ? [B, rowsOf(result)] : [rowsOf(result), B];
  await verifyRotation(k, qr, X, Y, B);
  return result;
}

/** A leading triangle T of R, held on the back end. Every result is checked. */
export interface LeadingTriangle {
  /** T⁻¹·B or T⁻ᴴ·B, as doubles. */
  solve(B: Dense, transposed?: boolean): Promise<Dense>;
  /** T⁻ᴴ */
  invertAdjoint(): Promise<Dense>;
  release(): void;
}

export function leadingTriangle(k: Kernels, { R }: ScaledQr, rank: number): LeadingTriangle {
  const T = submatrix(R, rank, rank);
  const view = upload(k, T);
  const checked = async (X: Dense, B: Dense, transposed: boolean): Promise<Dense> => {
    const isInRange = await verifyProduct(k, B, transposed ? adjointRows(T) : rowsOf(T), rowsOf(X));
    if (!isInRange && findNonFinite(B.data) < 0) await verifyOverflow(k, T);
    return X;
  };
  return {
    solve: async (B, transposed = false) =>
      checked(await solveWith(k, triangularSolver(view, UPPER), B, transposed), B, transposed),
    async invertAdjoint() {
      const inverse = invertLower(k, transpose(view));
      const [X] = await k.read(inverse);
      k.release(inverse);
      return k.capabilities.needsChecking ? checked(X, identity(rank, rank, k), true) : X;
    },
    release: () => k.release(view),
  };
}

/** The smallest singular value of the leading triangle, from above, and the column most to blame for it. */
export async function weakestDirection(
  k: Kernels,
  qr: ScaledQr,
  rank: number,
): Promise<{ value: number; column: number }> {
  for (let j = 0; j < rank; j++) if (sizeAt(qr.R, j, j) === 0) return { value: 0, column: qr.order[j] };
  if (rank === 0) return { value: Infinity, column: 0 };
  const triangle = leadingTriangle(k, qr, rank);
  let z = probeVector(rank * partsOf(k));
  let norm = euclideanNorm(z);
  for (const transposed of [true, false, true, false]) {
    const next = columnOf(
      await triangle.solve(fromColumns([z.map((value) => value / norm)], k), transposed),
      0,
    );
    norm = euclideanNorm(next);
    if (!(norm < Infinity)) break;
    z = next;
  }
  triangle.release();
  return { value: norm < Infinity ? 1 / norm : 0, column: qr.order[indexOfLargest(moduli(z, k))] };
}
