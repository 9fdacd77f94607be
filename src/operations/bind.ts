import type { Scheduler } from '../scheduler/scheduler.js';
import { detBatch, inverseBatch, solveBatch } from './batch.js';
import { fromBuffer, toDevice } from './device/handle.js';
import { DISPOSE } from './held-factors.js';
import { lstsq } from './least-squares.js';
import { lu } from './lu.js';
import { cond, norm } from './norms.js';
import { matmul, solveTriangular } from './products.js';
import { qr } from './qr.js';
import { det, inverse, rcond, slogdet, solve } from './square.js';
import { nullSpace, pinv, rank, svd } from './svd.js';
import type { Context, Operations } from './types.js';

/** Every operation, run by the given scheduler. */
export function bindOperations(scheduler: Scheduler): Context {
  const dispose = (): void => scheduler.dispose();
  return {
    inverse: inverse.bind(undefined, scheduler) as Operations['inverse'],
    solve: solve.bind(undefined, scheduler) as Operations['solve'],
    det: (...args) => det(scheduler, ...args),
    slogdet: (...args) => slogdet(scheduler, ...args),
    rcond: (...args) => rcond(scheduler, ...args),
    solveTriangular: (...args) => solveTriangular(scheduler, ...args),
    matmul: matmul.bind(undefined, scheduler) as Operations['matmul'],
    lu: lu.bind(undefined, scheduler) as Operations['lu'],
    qr: (...args) => qr(scheduler, ...args),
    lstsq: (...args) => lstsq(scheduler, ...args),
    svd: (...args) => svd(scheduler, ...args),
    pinv: (...args) => pinv(scheduler, ...args),
    rank: (...args) => rank(scheduler, ...args),
    nullSpace: (...args) => nullSpace(scheduler, ...args),
    cond: (...args) => cond(scheduler, ...args),
    norm: (...args) => norm(scheduler, ...args),
    inverseBatch: (...args) => inverseBatch(scheduler, ...args),
    solveBatch: (...args) => solveBatch(scheduler, ...args),
    detBatch: (...args) => detBatch(scheduler, ...args),
    toDevice: (...args) => toDevice(scheduler, ...args),
    fromBuffer: (...args) => fromBuffer(scheduler, ...args),
    dispose,
    [DISPOSE]: dispose,
  };
}
