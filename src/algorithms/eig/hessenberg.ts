/** Blocked Householder reduction to Hessenberg form (LAPACK's gehrd). Reflectors are I − v·vᴴ, as in QR. */
import { multiplyByRows } from '../../backends/hessenberg.js';
import type { Kernels } from '../../backends/kernels.js';
import { TILE, type View, block, planesOf, transpose } from '../../backends/view.js';
import { conjugate } from '../../matrix/complex.js';
import { isComplex, partsOf } from '../../matrix/dtype.js';
import { UNIT_LOWER, solveTriangular } from '../blas/triangular.js';
import { formQ, viewsOf } from '../qr/factor.js';
import { productOf } from '../qr/reflectors.js';
import { Planar, lent, uploadPlanar } from './planar.js';
import { Reflector } from './reflector.js';

/** A panel's reflectors turn A, from the right, into A − Σ y·vᴴ. Each v and y is a row, and starts at the panel. */
interface Panel {
  readonly V: Planar;
  readonly Y: Planar;
}

/** Row j of Y ← A·v from row `start` down, where v is row j of V, and is zero up to entry j. */
async function multiply(k: Kernels, A: View, start: number, { V, Y }: Panel, j: number): Promise<void> {
  const [parts, skipped] = [partsOf(k), j + 1 - ((j + 1) % TILE)];
  const rest = block(A, start, start + skipped);
  const x = k.real.upload(parts, rest.cols, (part, target, offset) => {
    const plane = part > 0 && V.im ? V.im : V.re;
    target.set(plane.subarray(j * V.stride + skipped, j * V.stride + V.cols), offset);
  });
  const products = planesOf(rest).map((plane) => {
    const product = k.real.allocate(parts, rest.rows, true);
    multiplyByRows(k, product, x, plane);
    return product;
  });
  await k.read();
  const [ofReal, ofImaginary] = products.map((product) => lent(k, product));
  Y.copy(j, 0, ofReal, 0, 0, 1, Y.cols);
  for (let i = 0; Y.im && i < Y.cols; i++) {
    Y.re[j * Y.stride + i] -= ofImaginary.re[ofImaginary.stride + i];
    Y.im[j * Y.stride + i] = ofReal.re[ofReal.stride + i] + ofImaginary.re[i];
  }
  k.release(x, ...products);
}

/** Finishes `steps` columns of A from (start, start) down, and leaves the rest as it is (LAPACK's lahr2). */
async function reducePanel(k: Kernels, A: View, start: number, steps: number, spare: Panel): Promise<Panel> {
  await k.read();
  const m = A.rows - start;
  const [V, Y, column] = [
    spare.V.reused(steps, m),
    spare.Y.reused(steps, m),
    Planar.zeros(1, m, isComplex(k)),
  ];
  const reflector = new Reflector(m);
  for (let j = 0; j < steps; j++) {
    const matrix = lent(k, A);
    for (let i = 0; i < m; i++) column.set(0, i, matrix.get(start + i, start + j));
    for (let q = 0; q < j; q++) column.subtractRow(0, conjugate(V.get(q, j)), Y, q, 0, m);
    for (let q = 0; q < j; q++) column.subtractRow(0, V.dot(q, column, 0, q + 1, m, -1), V, q, q + 1, m);
    const hasReflector = j + 2 < m && reflector.eliminate(column, 0, j + 1, m - j - 1, 'row').tau > 0;
    for (let i = 0; i < m; i++) matrix.set(start + i, start + j, column.get(0, i));
    if (!hasReflector) continue;

    V.re.set(reflector.re.subarray(0, reflector.length), j * V.stride + j + 1);
    V.im?.set(reflector.im.subarray(0, reflector.length), j * V.stride + j + 1);
    V.scaleRow(j, Math.sqrt(reflector.tau));
    await multiply(k, A, start, { V, Y }, j);
    for (let q = 0; q < j; q++) Y.subtractRow(j, V.dot(q, V, j, j + 1, m, -1), Y, q, 0, m);
  }
  return { V, Y };
}

/** Applies a panel's reflectors, which are the rows of `adjointV` conjugated, to all but its own columns' lower part. */
function updateRest(k: Kernels, A: View, start: number, adjointV: View, adjointY: View): void {
  const steps = adjointV.rows;
  const S = k.allocate(steps, steps, true);
  k.gemm(S, 'set', adjointV, transpose(adjointV));
  /** The W for which the reflectors, from the left, turn C into C − V·W. */
  const weightsFor = (C: View): View => {
    const W = k.allocate(steps, C.cols, true);
    k.gemm(W, 'set', adjointV, C);
    solveTriangular(k, transpose(S), UNIT_LOWER, W);
    return W;
  };
  const [above, beside] = [block(A, 0, start, start), block(A, start, start + steps)];
  if (above.rows > 0) {
    const W = weightsFor(transpose(above));
    k.gemm(above, 'subtract', transpose(W), adjointV);
    k.release(W);
  }
  if (beside.cols > 0) {
    k.gemm(beside, 'subtract', transpose(adjointY), block(adjointV, 0, steps));
    const W = weightsFor(beside);
    k.gemm(beside, 'subtract', transpose(adjointV), W);
    k.release(W);
  }
  k.release(S);
}

/** A ← Qᴴ·A·Q, where A is triangular already outside the given rows and columns. Returns Q if it is wanted. */
export async function reduceToHessenberg(
  k: Kernels,
  A: View,
  [first, end]: readonly [number, number],
  wantsQ: boolean,
): Promise<View | undefined> {
  const [n, width] = [A.rows, k.blocking.condensingPanel];
  const spare = { V: Planar.zeros(width, n, isComplex(k)), Y: Planar.zeros(width, n, isComplex(k)) };
  const reflectors = wantsQ ? k.allocate(n, n) : undefined;
  for (let start = first - (first % TILE); start + 2 < end; start += width) {
    const steps = Math.min(width, n - start);
    const { V, Y } = await reducePanel(k, A, start, steps, spare);
    const [adjointV, adjointY] = [uploadPlanar(k, V, -1), uploadPlanar(k, Y, -1)];
    updateRest(k, A, start, adjointV, adjointY);
    if (reflectors) k.copy(block(reflectors, start, start, n - start, steps), transpose(adjointV));
    k.release(adjointV, adjointY);
  }
  if (!reflectors) return undefined;
  const product = productOf(k, reflectors);
  const Q = formQ(k, [product], n);
  k.release(...viewsOf([product]));
  return Q;
}
