/** The Schur form of a general matrix (LAPACK's gees), on the host back ends. */
import type { Kernels, Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import {
  type DType,
  type Dense,
  FLOAT,
  isComplex,
  partsOf,
  precisionOf,
  roundoffOf,
  zeros,
} from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import type { Balance, Isolation } from './balance.js';
import { type Tolerances, iterate } from './double-shift.js';
import { reduceToHessenberg } from './hessenberg.js';
import { iterateInWindows, largestUnblocked } from './multishift.js';
import { Planar, takePlanar, uploadPlanar } from './planar.js';
import { Similarity } from './similarity.js';

/** The permuted and balanced matrix is 2^exponent·Q·T·Qᴴ. The exponent is even. */
export interface SchurForm<Vectors = Planar> {
  readonly T: Planar;
  readonly Q: Vectors;
  readonly exponent: number;
}

/** A large matrix is scaled down only to this share of the exponent's range, so that it keeps its small entries. */
const HIGHEST_SHARE = 0.84;

/** About what `schurForm` takes, as its kernels count. */
export function schurFlops(n: number, wantsQ: boolean): number {
  return (wantsQ ? 34 : 16) * n ** 3;
}

async function load(
  pacer: Pacer,
  A: Dense,
  order: Int32Array,
  exponents: Int32Array,
  shift: number,
): Promise<Planar> {
  const [{ rows: n, data }, parts] = [A, partsOf(A)];
  const T = Planar.zeros(n, n, isComplex(A));
  await forEachRow(pacer, A, (i) => {
    const [row, rowShift] = [order[i] * n, shift - exponents[order[i]]];
    for (let j = 0; j < n; j++) {
      const at = (row + order[j]) * parts;
      T.re[i * T.stride + j] = ldexp(data[at], rowShift + exponents[order[j]]);
      if (T.im) T.im[i * T.stride + j] = ldexp(data[at + 1], rowShift + exponents[order[j]]);
    }
  });
  return T;
}

/** Without Q, only the diagonal blocks of T are right. They are the same either way. */
export function schurForm(
  k: Kernels,
  A: Dense,
  isolation: Isolation,
  balance: Balance,
  wantsQ: true,
): Promise<SchurForm>;
export function schurForm(
  k: Kernels,
  A: Dense,
  isolation: Isolation,
  balance: Balance,
  wantsQ: boolean,
): Promise<SchurForm<Planar | undefined>>;
export async function schurForm(
  k: Kernels,
  A: Dense,
  { order, core }: Isolation,
  { exponents, top }: Balance,
  wantsQ: boolean,
): Promise<SchurForm<Planar | undefined>> {
  const [{ maxExponent }, ulp] = [FLOAT[k.dtype], 2 * roundoffOf(k)];
  const exponent = 2 * Math.floor((top < 0 ? top : Math.max(0, top - HIGHEST_SHARE * maxExponent)) / 2);
  const tolerances: Tolerances = { ulp, floor: 2 ** (1 - maxExponent) / ulp, norm: 2 ** (top - exponent) };
  const T = await load(k.pacer, A, order, exponents, -exponent);
  if (A.rows <= largestUnblocked(k) || core[0] === core[1]) {
    const form = new Similarity(
      T,
      wantsQ ? Planar.zeros(A.rows, A.rows, isComplex(k)).withUnitDiagonal() : undefined,
    );
    form.reduce(...core);
    iterate(form, ...core, tolerances);
    return { T, Q: form.Q, exponent };
  }
  const H = uploadPlanar(k, T);
  const Z = await reduceToHessenberg(k, H, core, wantsQ);
  await iterateInWindows(k, H, Z, core, tolerances);
  return { T: await takePlanar(k, H, T), Q: Z && (await takePlanar(k, Z)), exponent };
}

/** 2^exponent·M in the given type, with row i at `places[i]`. */
export async function denseOf(
  pacer: Pacer,
  M: Planar,
  dtype: DType,
  exponent = 0,
  places?: Int32Array,
): Promise<Dense> {
  const [result, parts] = [zeros(M.rows, M.cols, dtype), partsOf({ dtype })];
  const { data } = result;
  await forEachRow(pacer, M, (i) => {
    for (let j = 0, at = (places ? places[i] : i) * M.cols * parts; j < M.cols; j++, at += parts) {
      // Adding zero turns −0 into 0.
      data[at] = ldexp(M.re[i * M.stride + j], exponent) + 0;
      if (M.im && parts === 2) data[at + 1] = ldexp(M.im[i * M.stride + j], exponent) + 0;
    }
  });
  return result;
}

/** A in a real type if it has no imaginary parts. Its eigenvalues are then exactly real or exactly conjugate. */
export function realIfPossible(A: Dense): Dense {
  if (!isComplex(A)) return A;
  for (let e = 1; e < A.data.length; e += 2) if (A.data[e] !== 0) return A;
  const result = zeros(A.rows, A.cols, precisionOf(A));
  for (let e = 0; e < result.data.length; e++) result.data[e] = A.data[2 * e];
  return result;
}
