import type { Scheduler } from '../scheduler/scheduler.js';
import { DISPOSE } from './held-factors.js';
import { lstsq } from './least-squares.js';
import { lu } from './lu.js';
import { cond, norm } from './norms.js';
import { matmul, solveTriangular } from './products.js';
import { qr } from './qr.js';
import { det, inverse, rcond, slogdet, solve } from './square.js';
import { nullSpace, pinv, rank, svd } from './svd.js';
import type { Context } from './types.js';

/** Every operation, run by the given scheduler. */
export function bindOperations(scheduler: Scheduler): Context {
  const dispose = (): void => scheduler.dispose();
  return {
    inverse: (...args) => inverse(scheduler, ...args),
    solve: (...args) => solve(scheduler, ...args),
    solveTriangular: (...args) => solveTriangular(scheduler, ...args),
    matmul: (...args) => matmul(scheduler, ...args),
    det: (...args) => det(scheduler, ...args),
    slogdet: (...args) => slogdet(scheduler, ...args),
    rcond: (...args) => rcond(scheduler, ...args),
    lu: (...args) => lu(scheduler, ...args),
    qr: (...args) => qr(scheduler, ...args),
    svd: (...args) => svd(scheduler, ...args),
    lstsq: (...args) => lstsq(scheduler, ...args),
    pinv: (...args) => pinv(scheduler, ...args),
    rank: (...args) => rank(scheduler, ...args),
    nullSpace: (...args) => nullSpace(scheduler, ...args),
    cond: (...args) => cond(scheduler, ...args),
    norm: (...args) => norm(scheduler, ...args),
    dispose,
    [DISPOSE]: dispose,
  };
}
