/** An LU factorization from triangular factors that were made elsewhere. */
import type { Kernels, Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { complexAt, putComplex, quotient, times } from '../../matrix/complex.js';
import { indices, partAt, sizeAt, tabulate } from '../../matrix/dense.js';
import { type Dense, FLOAT, doubleOf, partsOf, zeros } from '../../matrix/dtype.js';
import { ArgumentError } from '../../matrix/errors.js';
import { determinantOf } from '../systems/determinant.js';
import { equilibrate } from '../scaling/equilibrate.js';
import { type LuState, isStableAsItStands, stateOf } from './state.js';
import { inPivotOrder, uploadPacked } from './packed.js';
import type { Permutation } from './pivoting.js';
import { uniformScaling } from '../scaling/scaling.js';
import { prepareSystem } from '../systems/system.js';

/** (L·D⁻¹)·(D·U) with D the diagonal of L, packed, in double precision. */
export async function packWithUnitDiagonal(pacer: Pacer, L: Dense, U: Dense): Promise<Dense> {
  const [inner, cols, parts] = [L.cols, U.cols, partsOf(L)];
  const packed = zeros(L.rows, cols, doubleOf(L));
  const diagonal = Array.from({ length: inner }, (_, j) => complexAt(L.data, j * inner + j, L));
  const nonUnit = indices(inner).filter((j) => diagonal[j].re !== 1 || diagonal[j].im !== 0);
  await forEachRow(pacer, packed, (i) => {
    packed.data.set(L.data.subarray(i * inner * parts, (i + 1) * inner * parts), i * cols * parts);
    const start = (i * cols + i) * parts;
    packed.data.set(U.data.subarray(start, (i + 1) * cols * parts), Math.min(start, packed.data.length));
  });

  const smallestNormal = 2 ** (1 - FLOAT[L.dtype].maxExponent);
  await forEachRow(pacer, { rows: nonUnit.length, cols }, (index) => {
    const j = nonUnit[index];
    const [d, size] = [diagonal[j], sizeAt(L, j, j)];
    if (size > 0 && size < 1 && sizeAt(U, j, j) > 0 && size * sizeAt(U, j, j) < smallestNormal)
      throw new ArgumentError(
        `The product of L and U at row ${j}, column ${j} underflows ${L.dtype}. Rescale the factors.`,
      );
    for (let e = j * cols + j; e < (j + 1) * cols; e++)
      putComplex(packed.data, e, L, times(d, complexAt(packed.data, e, L)));
    for (let i = j + 1; i < L.rows; i++) {
      if (sizeAt(L, i, j) === 0) continue;
      if (size === 0) {
        throw new ArgumentError(
          `L is zero at row ${j}, column ${j} and not below it, so it cannot be given a unit diagonal. If its ones were left out, put them in.`,
        );
      }
      putComplex(packed.data, i * cols + j, L, quotient(complexAt(L.data, i * inner + j, L), d));
    }
  });
  return packed;
}

/** The state of A, whose unscaled factors are `packed`. */
export async function givenLuState(
  k: Kernels,
  A: Dense,
  packed: Dense,
  permutation: Permutation,
  estimates: boolean,
): Promise<LuState> {
  const matrix = await equilibrate(k.pacer, A);
  const factors = await uploadPacked(k, packed, permutation, inPivotOrder(matrix.scaling, permutation.order));
  const shown = { matrix, factors };
  if (A.rows !== A.cols) return stateOf(shown);
  // A is only the rounded product, so the factors themselves give the determinant, and say whether it is zero.
  const pivots = tabulate(1, A.cols, packed, (_, j, part) => partAt(packed, j, j, part));
  const determinant = determinantOf({ pivots, sign: permutation.parity }, uniformScaling(A));
  if (determinant.value.re === 0 && determinant.value.im === 0) return { ...stateOf(shown), determinant };
  const system = await prepareSystem(k, matrix, estimates, isStableAsItStands(factors) ? factors : undefined);
  return { ...stateOf(shown, system), determinant };
}
