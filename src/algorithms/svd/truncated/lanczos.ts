/**
 * The largest singular values by block Lanczos bidiagonalization (Golub, Luk and Overton).
 *
 * Two orthonormal bases grow a block a step, with A·V = U·H and Aᴴ·U = V·Hᴴ + V₊·R·Eᴴ, where V₊ is V's next block
 * and E picks U's last. So a singular triplet (σ, x, y) of the small H gives one of A, (σ, U·x, V·y), with
 * the residual ‖R·Eᴴ·x‖.
 */
import { type Kernels, LONGEST_SUM } from '../../../backends/kernels.js';
import { copyRows } from '../../../backends/rows.js';
import { type View, transpose } from '../../../backends/view.js';
import { columnOf, euclideanNorm, findNonFinite, fromColumns, rowRange } from '../../../matrix/dense.js';
import { type Dense, doubleOf, partsOf, roundoffOf, zeros } from '../../../matrix/dtype.js';
import { ldexp } from '../../../matrix/exponent.js';
import { requireNear, sumNoise } from '../../blas/checked.js';
import { multiply, probeVector, rowsOf } from '../../blas/matrix-vector.js';
import { FailedCheck } from '../../device/operand.js';
import { type Scaling, upload } from '../../scaling/scaling.js';
import type { ScaledSvd, TallSvd } from '../types.js';
import { verifyBasis } from '../verify.js';
import type { Budget } from './budget.js';
import { KrylovBasis } from './krylov-basis.js';

/** The wanted triplets of a small matrix of doubles. */
export type SmallSvd = (H: Dense) => Promise<ScaledSvd>;

class Lanczos {
  private readonly left: KrylovBasis;
  private readonly right: KrylovBasis;
  private readonly matrix: View;
  /** The block columns of H, each down to the diagonal. */
  private readonly columns: Dense[] = [];
  private readonly start: Dense;
  private readonly startCoordinates: View;
  private R: Dense | undefined;

  constructor(
    private readonly k: Kernels,
    private readonly A: Dense,
    private readonly scaling: Scaling,
    private readonly width: number,
  ) {
    this.left = new KrylovBasis(k, A.rows, width);
    this.right = new KrylovBasis(k, A.cols, width);
    this.matrix = upload(k, A, scaling);
    this.start = {
      rows: A.cols,
      cols: width,
      dtype: doubleOf(A),
      data: probeVector(A.cols * width * partsOf(A)),
    };
    this.startCoordinates = this.right.extend(upload(k, this.start));
  }

  async step(): Promise<void> {
    const { k, left, right, matrix, width } = this;
    const views = [this.extend(left, matrix, right), this.extend(right, transpose(matrix), left)];
    const [column, coordinates] = await k.read(...views);
    k.release(...views);
    if (k.capabilities.needsChecking && [column, coordinates].some(({ data }) => findNonFinite(data) >= 0))
      throw new FailedCheck('product');
    this.columns.push(column);
    this.R = rowRange(coordinates, left.size, width);
  }

  /** H, as doubles. */
  projected(): Dense {
    const { size } = this.left;
    const H = zeros(size, size, doubleOf(this.A));
    const [stride, length] = [size * partsOf(H), this.width * partsOf(H)];
    this.columns.forEach(({ data, rows }, j) =>
      copyRows(H.data, j * length, stride, data, 0, length, rows, length),
    );
    return H;
  }

  /** The largest residual among the triplets whose left vectors have the coordinates X. */
  async residual(X: Dense): Promise<number> {
    const { k, R, width } = this;
    if (!R) return Infinity;
    const last = rowRange(X, X.rows - width, width);
    let largest = 0;
    for (let j = 0; j < X.cols; j++) {
      largest = Math.max(largest, euclideanNorm(await multiply(k.pacer, rowsOf(R), columnOf(last, j))));
      if (k.pacer.isDue()) await k.pacer.pause();
    }
    return largest;
  }

  /** A's triplets from H's. */
  async expand({ U, values, V }: TallSvd): Promise<TallSvd> {
    const result = { U: await this.left.combine(U), values, V: await this.right.combine(V), sweeps: 0 };
    if (this.k.capabilities.needsChecking) await this.verify(result);
    return result;
  }

  release(): void {
    this.left.release();
    this.right.release();
    this.k.release(this.matrix, this.startCoordinates);
  }

  /** Extends one basis by M times the other's last block. */
  private extend(basis: KrylovBasis, M: View, other: KrylovBasis): View {
    const { k } = this;
    const [X, W] = [other.lastBlock(), k.allocate(M.rows, this.width, true)];
    k.gemm(W, 'set', M, X);
    k.release(X);
    return basis.extend(W);
  }

  /** Checks that these are triplets of A; and, since they must be the largest too, that the bases grew from the random start. */
  private async verify({ U, values, V }: TallSvd): Promise<void> {
    const { k, left, right, start } = this;
    const [{ pacer }, A, shift] = [k, rowsOf(this.A, this.scaling), partsOf(k) - 1];
    const noise = 2 * sumNoise(k, Math.min(2 * Math.max(A.rows, A.cols), 4 * LONGEST_SUM) + left.size);
    await verifyBasis(k, U, Float64Array.from(values), [A, rowsOf(V)], noise);
    const z = probeVector(V.cols << shift);
    const bound = noise * euclideanNorm(z);
    requireNear(
      'basis',
      await multiply(pacer, rowsOf(V), await multiply(pacer, rowsOf(V), z), true),
      z,
      bound,
    );
    const stretched = await multiply(
      pacer,
      rowsOf(V),
      z.map((value, e) => value * values[e >> shift]),
    );
    const image = await multiply(pacer, A, await multiply(pacer, rowsOf(U), z), true);
    requireNear('singular vector', stretched, image, bound * values[0]);

    const given = Float64Array.from(start.data);
    const spanned = await right.combine((await k.read(this.startCoordinates))[0]);
    requireNear('basis', Float64Array.from(spanned.data), given, noise * euclideanNorm(given));
    const w = probeVector(left.size << shift);
    const vectorAt = async (basis: KrylovBasis, x: Float64Array): Promise<Float64Array> =>
      columnOf(await basis.combine(fromColumns([x], k)), 0);
    requireNear(
      'basis',
      await vectorAt(left, await multiply(pacer, rowsOf(this.projected()), w)),
      await multiply(pacer, A, await vectorAt(right, w)),
      noise * euclideanNorm(w) * values[0],
    );
  }
}

/** The `count` largest triplets of A under `scaling`, or nothing if they would take longer than the budget allows. */
export async function lanczosSvd(
  k: Kernels,
  A: Dense,
  scaling: Scaling,
  count: number,
  budget: Budget,
  smallSvd: SmallSvd,
): Promise<TallSvd | undefined> {
  const lanczos = new Lanczos(k, A, scaling, budget.width);
  // Rounding errors in the products are of about this size, so more steps would gain nothing.
  const tolerance = (8 + Math.sqrt(Math.min(A.rows, A.cols))) * roundoffOf(k);
  let result: TallSvd | undefined;
  for (let step = 1, last = { step: 0, excess: Infinity }; step <= budget.mostSteps; step++) {
    await lanczos.step();
    if (!budget.isTestDue(step, last.step)) continue;
    const small = await smallSvd(lanczos.projected());
    const values = small.values.slice(0, count).map((value) => ldexp(value, small.exponent));
    const excess = (await lanczos.residual(small.U)) / (tolerance * values[0]);
    if (excess <= 1) result = await lanczos.expand({ ...small, values });
    if (result || budget.isHopeless(step, (last.excess / excess) ** (1 / (step - last.step)), excess)) break;
    last = { step, excess };
  }
  lanczos.release();
  return result;
}
