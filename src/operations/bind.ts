import type { Scheduler } from '../scheduler/scheduler.js';
import { choleskyBanded, choleskyTridiagonal } from './band.js';
import { detBatch, inverseBatch, solveBatch } from './batch.js';
import { cholesky } from './small/cholesky.js';
import { fromBuffer, toDevice } from './device/handle.js';
import { diagnose } from './diagnose.js';
import { DISPOSE } from './held-factors.js';
import { lstsq } from './least-squares.js';
import { luFromFactors } from './lu-from-factors.js';
import { lu } from './lu.js';
import { cond, norm } from './norms.js';
import { estimateOneNorm } from './one-norm.js';
import { solveTriangular } from './products.js';
import { qr } from './small/qr.js';
import { det, inverse, matmul, rcond, slogdet, solve } from './small/square.js';
import { svd } from './small/svd.js';
import { nullSpace, pinv, rank } from './svd.js';
import type { Context, Operations } from './types.js';

const OPERATIONS: Record<keyof Operations, (scheduler: Scheduler, ...args: never[]) => Promise<unknown>> = {
  inverse,
  solve,
  det,
  slogdet,
  rcond,
  solveTriangular,
  matmul,
  lu,
  luFromFactors,
  estimateOneNorm,
  cholesky,
  choleskyBanded,
  choleskyTridiagonal,
  qr,
  lstsq,
  svd,
  pinv,
  rank,
  nullSpace,
  cond,
  norm,
  diagnose,
  inverseBatch,
  solveBatch,
  detBatch,
  toDevice,
  fromBuffer,
};

/** Every operation, run by the given scheduler. */
export function bindOperations(scheduler: Scheduler): Context {
  const dispose = (): void => scheduler.dispose();
  const bound = Object.entries(OPERATIONS).map(([name, operation]) => [
    name,
    operation.bind(undefined, scheduler),
  ]);
  return { ...(Object.fromEntries(bound) as Operations), dispose, [DISPOSE]: dispose };
}
