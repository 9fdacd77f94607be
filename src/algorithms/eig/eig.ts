/** Eigenvalues and right eigenvectors of a general matrix (LAPACK's geev). */
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { type Complex, asReal, modulus } from '../../matrix/complex.js';
import { maxAbs } from '../../matrix/dense.js';
import { type Dense, FLOAT, isComplex, isSingle, roundoffOf, zeros } from '../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import { checkedProduct } from '../blas/checked.js';
import { columnSums, rowsOf } from '../blas/matrix-vector.js';
import { uniformScaling } from '../scaling/scaling.js';
import { type Balance, type Isolation, balance, isolate, unbalanced } from './balance.js';
import { valuesOf } from './pairs.js';
import type { Planar } from './planar.js';
import { schurForm } from './schur.js';
import { eigenvectors, vectorIn } from './vectors.js';

export interface Eigenpairs {
  /** By falling modulus. One that overflows is infinite. */
  readonly values: Complex[];
  /** Complex, with a unit vector in each column, or with no columns. */
  readonly vectors: Dense;
}

/** The largest residual ratio that balancing may cause. LAPACK's tests allow twice as much. */
const MOST_RESIDUAL = 10;

/** The eigenvalue at `position` in the Schur form, with its conjugate in the next if it `isPaired`. */
interface Group {
  readonly position: number;
  readonly value: Complex;
  readonly isPaired: boolean;
}

function sortedGroups(k: Kernels, values: readonly Complex[], exponent: number): Group[] {
  const rounded = (x: number): number =>
    (isSingle(k) ? Math.fround(ldexp(x, exponent)) : ldexp(x, exponent)) + 0;
  const groups = values.flatMap(({ re, im }, position) => {
    if (!isComplex(k) && im < 0) return [];
    const value = { re: rounded(re), im: rounded(im) };
    return { position, value, isPaired: !isComplex(k) && im > 0, size: Math.hypot(value.re, value.im) };
  });
  return groups.sort((x, y) => y.size - x.size || y.value.re - x.value.re || y.value.im - x.value.im);
}

/** Undoes the balancing of a vector, up to a factor that keeps it in range. */
function unbalance(x: Planar, order: Int32Array, exponents: Int32Array): void {
  let top = -Infinity;
  for (let i = 0; i < x.cols; i++)
    if (x.size(0, i) > 0) top = Math.max(top, exponentOf(x.size(0, i)) + exponents[order[i]]);
  for (let i = 0; i < x.cols; i++) {
    x.re[i] = ldexp(x.re[i], exponents[order[i]] - top);
    if (x.im) x.im[i] = ldexp(x.im[i], exponents[order[i]] - top);
  }
}

/** Writes x to column j with length 1 and its largest entry positive; or, with a `sign` of −1, the conjugate of that. */
function writeUnit(
  { data, cols }: Dense,
  j: number,
  { re, im }: Planar,
  order: Int32Array,
  sign: number,
): void {
  let [sum, most, at] = [0, 0, 0];
  for (let i = 0; i < order.length; i++) {
    const square = re[i] * re[i] + (im ? im[i] * im[i] : 0);
    sum += square;
    if (square > most) [most, at] = [square, i];
  }
  const length = Math.sqrt(sum) * Math.sqrt(most);
  const [c, s] = [re[at] / length, im ? im[at] / length : 0];
  for (let i = 0; i < order.length; i++) {
    const to = 2 * (order[i] * cols + j);
    data[to] = re[i] * c + (im ? im[i] * s : 0) + 0;
    if (im && i !== at) data[to + 1] = sign * (im[i] * c - re[i] * s) + 0;
  }
}

async function solve(
  k: Kernels,
  A: Dense,
  isolation: Isolation,
  scaling: Balance,
  wantsVectors: boolean,
): Promise<Eigenpairs> {
  const { T, Q, exponent } = await schurForm(k, A, isolation, scaling, wantsVectors);
  const unsorted = valuesOf(T, 0, A.rows);
  const X = Q && (await eigenvectors(k, { T, Q, exponent }, unsorted));
  const groups = sortedGroups(k, unsorted, exponent);
  const [values, vectors] = [[] as Complex[], zeros(A.rows, X ? A.rows : 0, FLOAT[k.dtype].complex)];
  const isScaled = scaling.exponents.some(Boolean);
  await forEachRow(k.pacer, { rows: groups.length, cols: vectors.cols }, (index) => {
    const { position, value, isPaired } = groups[index];
    const x = X && vectorIn(X, position, isPaired);
    if (x && isScaled) unbalance(x, isolation.order, scaling.exponents);
    for (const sign of isPaired ? [1, -1] : [1]) {
      if (x) writeUnit(vectors, values.length, x, isolation.order, sign);
      values.push({ re: value.re, im: sign * value.im + 0 });
    }
  });
  return { values, vectors };
}

/** ‖A·V − V·Λ‖₁ / (‖A‖₁·‖V‖₁·ulp), over √n above order 20. `top` is the exponent of A's largest entry. */
async function residualRatio(
  k: Kernels,
  A: Dense,
  top: number,
  { values, vectors }: Eigenpairs,
): Promise<number> {
  const [n, scaled, V] = [A.rows, rowsOf(A, uniformScaling(A, -top)), vectors.data];
  const { data: images } = await checkedProduct(k, scaled, rowsOf(isComplex(k) ? vectors : asReal(vectors)));
  const sums = new Float64Array(n);
  await forEachRow(k.pacer, A, (i) => {
    for (let j = 0, e = 2 * i * n; j < n; j++, e += 2) {
      const [re, im] = [ldexp(values[j].re, -top), ldexp(values[j].im, -top)];
      sums[j] += modulus(images[e] - V[e] * re + V[e + 1] * im, images[e + 1] - V[e] * im - V[e + 1] * re);
    }
  });
  const norms =
    maxAbs(await columnSums(k.pacer, scaled)) * maxAbs(await columnSums(k.pacer, rowsOf(vectors)));
  return maxAbs(sums) / (norms * 2 * roundoffOf(k) * (n > 20 ? Math.sqrt(n) : 1));
}

/** Balancing can spoil the vectors, so where it is used they are checked, and if need be found again without it. */
export async function eigenpairs(k: Kernels, A: Dense, wantsVectors: boolean): Promise<Eigenpairs> {
  const [isolation, plain] = [await isolate(k.pacer, A), await unbalanced(k.pacer, A)];
  const balanced = isolation.core[0] < isolation.core[1] && (await balance(k.pacer, A));
  if (balanced) {
    const result = await solve(k, A, isolation, balanced, wantsVectors);
    if (!wantsVectors || (await residualRatio(k, A, plain.top, result)) <= MOST_RESIDUAL) return result;
  }
  return solve(k, A, isolation, plain, wantsVectors);
}
