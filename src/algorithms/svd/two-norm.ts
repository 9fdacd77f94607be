/** The largest singular value in O(mn), by Golub and Kahan's bidiagonalization from one vector. */
import type { Pacer } from '../../backends/kernels.js';
import { euclideanNorm, findNonFinite, maxAbs } from '../../matrix/dense.js';
import { type Dense, partsOf } from '../../matrix/dtype.js';
import type { Wide } from '../scaling/equilibrate.js';
import { type RowSource, addMultiple, multiply, probeVector, rowsOf } from '../blas/matrix-vector.js';
import { type Scaling, columnExponents, extremes } from '../scaling/scaling.js';

const MOST_PRODUCTS = 48;
const SETTLED = 1e-10;

/** Of the tridiagonal matrix with a zero diagonal and these entries beside it, by bisection on its inertia. */
function largestEigenvalue(couplings: readonly number[]): number {
  let low = maxAbs(couplings);
  for (let width = low / 2; low + width > low; width /= 2) {
    const trial = low + width;
    let pivot = trial;
    for (let i = 0; i < couplings.length && pivot > 0; i++) pivot = trial - couplings[i] ** 2 / pivot;
    if (pivot <= 0) low = trial;
  }
  return low;
}

async function lanczosNorm(pacer: Pacer, A: RowSource): Promise<number> {
  let vector = probeVector(A.cols * partsOf(A));
  let length = euclideanNorm(vector);
  let previous: Float64Array | undefined;
  const couplings: number[] = [];
  let estimate = 0;
  for (let step = 0; step < MOST_PRODUCTS && length > SETTLED * estimate; step++) {
    const unit = vector.map((value) => value / length);
    vector = await multiply(pacer, A, unit, step % 2 === 1);
    if (previous) addMultiple(vector, -length, previous);
    previous = unit;
    couplings.push((length = euclideanNorm(vector)));
    if (step % 2 === 1) continue;
    const last = estimate;
    estimate = largestEigenvalue(couplings);
    if (estimate - last <= SETTLED * estimate) break;
  }
  return largestEigenvalue(couplings);
}

/** ‖A‖₂ under a scaling of any range, from below. A has no column of zeros. */
export async function estimateTwoNorm(pacer: Pacer, A: Dense, { rows, cols }: Scaling): Promise<Wide> {
  if (findNonFinite(A.data) >= 0) return { value: Infinity, exponent: 0 };
  const { top } = await columnExponents(pacer, A, rows);
  const [, exponent] = extremes(top.map((e, j) => e + cols[j]));
  const value = await lanczosNorm(pacer, rowsOf(A, { rows, cols: cols.map((e) => e - exponent) }));
  return { value, exponent };
}
