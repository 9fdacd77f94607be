/** Columns that are independent and span the rest, under one scaling. */
import type { Kernels } from '../../backends/kernels.js';
import { indices } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { viewsOf } from '../qr/factor.js';
import { rankRevealingQr } from '../qr/rank-revealing.js';
import { type ScaledQr, scaledQr, weakestDirection } from '../qr/scaled.js';
import { uniformScaling } from '../scaling/scaling.js';
import { type Unitless, pickColumns } from './units.js';

/** The first `rank` columns of `qr` are independent, and span the others. Q is not kept. */
export interface Basis extends Unitless {
  readonly qr: ScaledQr;
  readonly rank: number;
}

/** R of the given columns, without pivoting. */
export async function triangleOfColumns(k: Kernels, A: Dense, order: Int32Array): Promise<ScaledQr> {
  const picked = await pickColumns(k.pacer, A, order);
  const qr = await scaledQr(k, picked, uniformScaling(picked));
  k.release(...viewsOf(qr.stages));
  return { ...qr, order };
}

export async function basisOf(k: Kernels, form: Unitless, cutoff: number): Promise<Basis> {
  const qr = await rankRevealingQr(k, form.A, cutoff);
  k.release(...viewsOf(qr.stages));
  return { ...form, qr, rank: qr.rank };
}

/** For a square matrix that is known to be singular: if QR finds no dependent column, the weakest is one. */
export async function deficientBasisOf(k: Kernels, form: Unitless, cutoff: number): Promise<Basis> {
  const basis = await basisOf(k, form, cutoff);
  if (basis.rank < form.A.cols) return basis;
  const { column } = await weakestDirection(k, basis.qr, basis.rank);
  const order = Int32Array.from([...indices(basis.rank).filter((j) => j !== column), column]);
  return { ...form, qr: await triangleOfColumns(k, form.A, order), rank: basis.rank - 1 };
}
