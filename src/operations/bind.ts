import type { Scheduler } from '../scheduler/scheduler.js';
import { choleskyBanded, choleskyTridiagonal } from './cholesky/band.js';
import { detBatch, inverseBatch, solveBatch } from './systems/batch.js';
import { cholesky } from './small/cholesky.js';
import { fromBuffer, toDevice } from './device/handle.js';
import { diagnose } from './diagnose/diagnose.js';
import { DISPOSE } from './common/resident-factors.js';
import { lstsq } from './qr/lstsq.js';
import { luFromFactors } from './lu/lu-from-factors.js';
import { lu } from './lu/lu.js';
import { cond, norm } from './norms/norm.js';
import { estimateOneNorm } from './norms/estimate-one-norm.js';
import { solveTriangular } from './blas/matmul.js';
import { qr } from './small/qr.js';
import { det, inverse, matmul, rcond, slogdet, solve } from './systems/fast-path.js';
import { svd } from './svd/fast-path.js';
import { nullSpace, pinv, rank } from './svd/svd.js';
import type { Context, Operations } from './common/types.js';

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
