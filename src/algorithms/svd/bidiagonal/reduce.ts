/** Blocked Householder reduction to a real bidiagonal matrix (LAPACK's gebrd). */
import { bidiagonalKernels } from '../../../backends/families.js';
import type { Kernels } from '../../../backends/kernels.js';
import { type View, block, forEachPiece, transpose } from '../../../backends/view.js';
import { complexAt, conjugate, modulus, phases, putComplex, times } from '../../../matrix/complex.js';
import { type Dense, partsOf } from '../../../matrix/dtype.js';
import type { Basis } from './back-transform.js';

/** The diagonal and superdiagonal of a real matrix. Both have its order as their length, and `e` ends in 0. */
export interface Bidiagonal {
  readonly d: Float64Array;
  readonly e: Float64Array;
}

/** A = left·B·rightᴴ, where B has no negative entry. */
interface Reduction {
  readonly B: Bidiagonal;
  readonly left: Basis;
  readonly right: Basis;
}

/** Takes the phase out of each entry, along the path d₀, e₀, d₁, …, and puts it into a row or a column. */
function withoutPhases(bands: Dense): { B: Bidiagonal; left: Float64Array; right: Float64Array } {
  const n = bands.cols;
  const [sizes, units] = [new Float64Array(2 * n), phases(bands.data, bands)];
  const [left, right] = [new Float64Array(n * partsOf(bands)), new Float64Array(n * partsOf(bands))];
  let phase = { re: 1, im: 0 };
  for (let j = 0; j < n; j++) {
    for (let band = 0; band < 2; band++) {
      const { re, im } = complexAt(bands.data, band * n + j, bands);
      sizes[band * n + j] = modulus(re, im);
      putComplex(band === 0 ? right : left, j, bands, phase);
      phase = times(phase, conjugate(complexAt(units, band * n + j, bands)));
    }
  }
  const B = { d: sizes.subarray(0, n), e: sizes.subarray(n) };
  // A long product of phases drifts off the unit circle.
  return { B, left: phases(left, bands), right: phases(right, bands) };
}

/** For rows ≥ cols ≥ 1. Overwrites and releases A. */
export async function bidiagonalize(
  k: Kernels,
  A: View,
  keepsLeft: boolean,
  keepsRight: boolean,
): Promise<Reduction> {
  const { rows: m, cols: n } = A;
  const kernels = await bidiagonalKernels(k);
  const U = keepsLeft ? k.allocate(m, n) : undefined;
  const V = keepsRight ? k.allocate(n, n) : undefined;
  const bands = k.allocate(2, n);
  forEachPiece(n, k.blocking.condensingPanel, (start, steps) => {
    const rest = block(A, start, start);
    const panel = kernels.reducePanel(rest, steps);
    const { left, right, half } = panel;
    k.copy(block(bands, 0, start, 2, steps), panel.bands);
    if (U) k.copy(block(U, start, start, m - start, steps), transpose(block(left, 0, 0, steps)));
    if (V) k.copy(block(V, start, start, n - start, steps), transpose(block(right, half, 0, steps)));
    if (start + steps < n)
      k.gemm(block(rest, steps, steps), 'subtract', transpose(block(left, 0, steps)), block(right, 0, steps));
    k.release(left);
  });
  k.release(A);
  const { B, left, right } = withoutPhases((await k.read(bands))[0]);
  k.release(bands);
  return {
    B,
    left: { rows: m, reflectors: U, phases: left },
    right: { rows: n, reflectors: V, phases: right },
  };
}
