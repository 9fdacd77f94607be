/** The top-level functions. Each stands alone, so that a bundler can drop those that are not used. */
import { Scheduler } from '../scheduler/scheduler.js';
import * as bandOperations from './cholesky/band.js';
import * as batchOperations from './systems/batch.js';
import * as choleskyOperations from './small/cholesky.js';
import * as deviceOperations from './device/handle.js';
import * as diagnoseOperations from './diagnose/diagnose.js';
import * as leastSquaresOperations from './qr/lstsq.js';
import * as fromFactorsOperations from './lu/lu-from-factors.js';
import * as luOperations from './lu/lu.js';
import * as normsOperations from './norms/norm.js';
import * as oneNormOperations from './norms/estimate-one-norm.js';
import * as productsOperations from './blas/matmul.js';
import * as qrOperations from './small/qr.js';
import * as squareOperations from './systems/fast-path.js';
import * as smallSvdOperations from './svd/fast-path.js';
import * as svdOperations from './svd/svd.js';
import type { Operations } from './common/types.js';

let scheduler: Scheduler | undefined;

function shared<Args extends unknown[], Result>(
  operation: (scheduler: Scheduler, ...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) => operation((scheduler ??= new Scheduler()), ...args);
}

export const inverse = /* @__PURE__ */ shared(squareOperations.inverse) as Operations['inverse'];
export const solve = /* @__PURE__ */ shared(squareOperations.solve) as Operations['solve'];
export const det = /* @__PURE__ */ shared(squareOperations.det) as Operations['det'];
export const slogdet = /* @__PURE__ */ shared(squareOperations.slogdet) as Operations['slogdet'];
export const rcond: Operations['rcond'] = /* @__PURE__ */ shared(squareOperations.rcond);
export const solveTriangular = /* @__PURE__ */ shared(
  productsOperations.solveTriangular,
) as Operations['solveTriangular'];
export const matmul = /* @__PURE__ */ shared(squareOperations.matmul) as Operations['matmul'];
export const lu = /* @__PURE__ */ shared(luOperations.lu) as Operations['lu'];
export const luFromFactors = /* @__PURE__ */ shared(
  fromFactorsOperations.luFromFactors,
) as Operations['luFromFactors'];
export const estimateOneNorm: Operations['estimateOneNorm'] = /* @__PURE__ */ shared(
  oneNormOperations.estimateOneNorm,
);
export const cholesky = /* @__PURE__ */ shared(choleskyOperations.cholesky) as Operations['cholesky'];
export const choleskyBanded = /* @__PURE__ */ shared(
  bandOperations.choleskyBanded,
) as Operations['choleskyBanded'];
export const choleskyTridiagonal = /* @__PURE__ */ shared(
  bandOperations.choleskyTridiagonal,
) as Operations['choleskyTridiagonal'];
export const qr = /* @__PURE__ */ shared(qrOperations.qr) as Operations['qr'];
export const lstsq = /* @__PURE__ */ shared(leastSquaresOperations.lstsq) as Operations['lstsq'];
export const svd = /* @__PURE__ */ shared(smallSvdOperations.svd) as Operations['svd'];
export const pinv = /* @__PURE__ */ shared(svdOperations.pinv) as Operations['pinv'];
export const rank: Operations['rank'] = /* @__PURE__ */ shared(svdOperations.rank);
export const nullSpace = /* @__PURE__ */ shared(svdOperations.nullSpace) as Operations['nullSpace'];
export const cond: Operations['cond'] = /* @__PURE__ */ shared(normsOperations.cond);
export const norm: Operations['norm'] = /* @__PURE__ */ shared(normsOperations.norm);
export const diagnose = /* @__PURE__ */ shared(diagnoseOperations.diagnose) as Operations['diagnose'];
export const inverseBatch: Operations['inverseBatch'] = /* @__PURE__ */ shared(batchOperations.inverseBatch);
export const solveBatch: Operations['solveBatch'] = /* @__PURE__ */ shared(batchOperations.solveBatch);
export const detBatch: Operations['detBatch'] = /* @__PURE__ */ shared(batchOperations.detBatch);
export const toDevice: Operations['toDevice'] = /* @__PURE__ */ shared(deviceOperations.toDevice);
export const fromBuffer: Operations['fromBuffer'] = /* @__PURE__ */ shared(deviceOperations.fromBuffer);
