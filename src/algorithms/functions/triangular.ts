/** The principal square root and logarithm of an upper triangular matrix. */
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { type View, block, costOf, forEachPiece } from '../../backends/view.js';
import { type Complex, plus, quotient, timesReal } from '../../matrix/complex.js';
import { maxAbs } from '../../matrix/dense.js';
import { isComplex } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { UPPER, solveTriangular } from '../blas/triangular.js';
import { real, sizeOf, squareRoot, valuesOf } from '../eig/pairs.js';
import { Planar, forEachLentRow, lent, takePlanar, uploadPlanar } from '../eig/planar.js';
import { expm1, log } from './scalar.js';

/** Seven-point Gauss–Legendre quadrature on [−1, 1]. */
const QUADRATURE = [
  [-0.9491079123427585, 0.1294849661688697],
  [-0.7415311855993945, 0.27970539148927664],
  [-0.4058451513773972, 0.3818300505051189],
  [0, 0.4179591836734694],
  [0.4058451513773972, 0.3818300505051189],
  [0.7415311855993945, 0.27970539148927664],
  [0.9491079123427585, 0.1294849661688697],
] as const;
/** Up to this ‖N‖₁ the quadrature, which is a Padé approximant, gives log(I + N) to double precision. */
const REACH = 0.25;

/** Turns row i of C, from column `from` on, into the x of x·(a + B) = c. Where both sides are zero, so is x. */
function solveRow(C: Planar, i: number, from: number, a: Complex, B: Planar): void {
  for (let j = from; j < C.cols; j++) {
    if (C.size(i, j) === 0) continue;
    const x = quotient(C.get(i, j), plus(a, B.get(j, j)));
    C.set(i, j, x);
    C.subtractRow(i, x, B, j, j + 1, C.cols);
  }
}

/** Finishes the block of R at (top, left): a root if it is on the diagonal, and else the X of A·X + X·B = C. */
function solveLeaf(
  R: Planar,
  top: number,
  left: number,
  rows: number,
  cols: number,
  diagonal?: readonly Complex[],
): void {
  const copyOf = (i: number, j: number, height: number, width: number): Planar => {
    const copy = Planar.zeros(height, width, R.im !== undefined);
    copy.copy(0, 0, R, i, j, height, width);
    return copy;
  };
  const C = copyOf(top, left, rows, cols);
  const B = top === left ? C : copyOf(left, left, cols, cols);
  for (let i = rows - 1; i >= 0; i--) {
    if (top === left) {
      C.set(i, i, diagonal?.[top + i] ?? squareRoot(C.get(i, i)));
      solveRow(C, i, i + 1, C.get(i, i), C);
    } else {
      for (let q = i + 1; q < rows; q++) C.subtractRow(i, R.get(top + i, top + q), C, q, 0, cols);
      solveRow(C, i, 0, R.get(top + i, top + i), B);
    }
  }
  R.copy(top, left, C, 0, 0, rows, cols);
}

/** R ← √R by blocks (Björck and Hammarling; Deadman, Higham and Ralha). Zero eigenvalues must end R, in a block of zeros. */
async function takeRoot(k: Kernels, R: View, diagonal?: readonly Complex[]): Promise<void> {
  const size = k.blocking.triangularLeaf;
  for (let left = 0; left < R.cols; left += size) {
    const cols = Math.min(size, R.cols - left);
    for (let top = left; top >= 0; top -= size) {
      const [rows, between] = [Math.min(size, R.rows - top), left - top - size];
      if (between > 0) {
        const [beside, below] = [
          block(R, top, top + size, rows, between),
          block(R, top + size, left, between, cols),
        ];
        k.gemm(block(R, top, left, rows, cols), 'subtract', beside, below);
      }
      await k.read();
      solveLeaf(lent(k, R), top, left, rows, cols, diagonal);
      k.pacer.advance(2 * costOf(R) * size * rows * cols);
      if (k.pacer.isDue()) await k.pacer.pause();
    }
  }
}

/** The root that has the given diagonal. */
export async function triangularRoot(k: Kernels, T: Planar, diagonal: readonly Complex[]): Promise<Planar> {
  const R = uploadPlanar(k, T);
  await takeRoot(k, R, diagonal);
  return takePlanar(k, R);
}

/** A bound on ‖R − I‖₁. */
async function distanceFromIdentity(k: Kernels, R: View): Promise<number> {
  const sums = new Float64Array(R.cols);
  await forEachLentRow(k, R, (M, i) => {
    sums[i] += sizeOf(plus(M.get(i, i), real(-1)));
    for (let j = i + 1; j < R.cols; j++) sums[j] += M.size(i, j);
  });
  return maxAbs(sums);
}

/** log(I + N) = ∫₀¹ (I + t·N)⁻¹·N dt, times 2^exponent. */
async function integrate(k: Kernels, N: Planar, exponent: number): Promise<Planar> {
  const [n, { pacer }] = [N.rows, k];
  const [sum, work] = [0, 1].map(() => Planar.zeros(n, n, isComplex(k)));
  for (const [node, weight] of QUADRATURE) {
    await forEachRow(pacer, N, (i) => {
      work.copy(i, 0, N, i, 0, 1, n);
      work.scaleRow(i, (1 + node) / 2);
      work.set(i, i, plus(work.get(i, i), real(1)));
    });
    const [M, X] = [uploadPlanar(k, work), uploadPlanar(k, N)];
    forEachPiece(n, 2 * k.blocking.triangularProduct, (j, cols) =>
      solveTriangular(k, block(M, 0, 0, j + cols, j + cols), UPPER, block(X, 0, j, j + cols, cols)),
    );
    k.release(M);
    await takePlanar(k, X, work);
    await forEachRow(pacer, N, (i) => sum.subtractRow(i, real(-ldexp(weight, exponent - 1)), work, i, i, n));
  }
  return sum;
}

/** Twice the logarithm of `root`, which is overwritten, by inverse scaling and squaring (Al-Mohy and Higham). */
export async function triangularLogarithm(k: Kernels, root: Planar): Promise<Planar> {
  const R = uploadPlanar(k, root);
  const logarithms = valuesOf(root, 0, root.rows).map(log);
  let roots = 0;
  // Each root brings a finite R nearer, in the end by half.
  for (let distance; (distance = await distanceFromIdentity(k, R)) > REACH && distance < Infinity; roots++)
    await takeRoot(k, R);
  const N = await takePlanar(k, R, root);
  // Subtracting 1 from the roots would cancel their digits.
  logarithms.forEach((value, i) => N.set(i, i, expm1(timesReal(value, ldexp(1, -roots)))));
  return integrate(k, N, roots + 1);
}
