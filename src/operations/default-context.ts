/** The top-level functions. Each stands alone, so that a bundler can drop those that are not used. */
import { Scheduler } from '../scheduler/scheduler.js';
import * as leastSquaresOperations from './least-squares.js';
import * as luOperations from './lu.js';
import * as normsOperations from './norms.js';
import * as productsOperations from './products.js';
import * as qrOperations from './qr.js';
import * as squareOperations from './square.js';
import * as svdOperations from './svd.js';
import type { Operations } from './types.js';

let scheduler: Scheduler | undefined;
const shared = (): Scheduler => (scheduler ??= new Scheduler());

export const inverse: Operations['inverse'] = (...args) => squareOperations.inverse(shared(), ...args);
export const solve: Operations['solve'] = (...args) => squareOperations.solve(shared(), ...args);
export const det: Operations['det'] = (...args) => squareOperations.det(shared(), ...args);
export const slogdet: Operations['slogdet'] = (...args) => squareOperations.slogdet(shared(), ...args);
export const rcond: Operations['rcond'] = (...args) => squareOperations.rcond(shared(), ...args);
export const solveTriangular: Operations['solveTriangular'] = (...args) =>
  productsOperations.solveTriangular(shared(), ...args);
export const matmul: Operations['matmul'] = (...args) => productsOperations.matmul(shared(), ...args);
export const lu: Operations['lu'] = (...args) => luOperations.lu(shared(), ...args);
export const qr: Operations['qr'] = (...args) => qrOperations.qr(shared(), ...args);
export const lstsq: Operations['lstsq'] = (...args) => leastSquaresOperations.lstsq(shared(), ...args);
export const svd: Operations['svd'] = (...args) => svdOperations.svd(shared(), ...args);
export const pinv: Operations['pinv'] = (...args) => svdOperations.pinv(shared(), ...args);
export const rank: Operations['rank'] = (...args) => svdOperations.rank(shared(), ...args);
export const nullSpace: Operations['nullSpace'] = (...args) => svdOperations.nullSpace(shared(), ...args);
export const cond: Operations['cond'] = (...args) => normsOperations.cond(shared(), ...args);
export const norm: Operations['norm'] = (...args) => normsOperations.norm(shared(), ...args);
