/** Each kernel's WGSL, and how it uses its storage bindings. */
import common from '../../../shaders/common/common.wgsl?raw';
import copy from '../../../shaders/common/copy.wgsl?raw';
import measure from '../../../shaders/device/measure.wgsl?raw';
import move from '../../../shaders/device/move.wgsl?raw';
import operand from '../../../shaders/device/operand.wgsl?raw';
import product from '../../../shaders/device/product.wgsl?raw';
import rows from '../../../shaders/device/rows.wgsl?raw';
import firstMatrix from '../../../shaders/common/first-matrix.wgsl?raw';
import gemmNarrow from '../../../shaders/blas/gemm-narrow.wgsl?raw';
import gemmOperands from '../../../shaders/blas/gemm-operands.wgsl?raw';
import gemmRegister from '../../../shaders/blas/gemm-register.wgsl?raw';
import gemmSplit from '../../../shaders/blas/gemm-split.wgsl?raw';
import gemmWorkgroup from '../../../shaders/blas/gemm-workgroup.wgsl?raw';
import luPanel from '../../../shaders/lu/lu-panel.wgsl?raw';
import noSubgroups from '../../../shaders/common/no-subgroups.wgsl?raw';
import pivotSearch from '../../../shaders/common/pivot-search.wgsl?raw';
import real from '../../../shaders/common/real.wgsl?raw';
import scale from '../../../shaders/common/scale.wgsl?raw';
import subgroupMax from '../../../shaders/common/subgroup-max.wgsl?raw';
import summarize from '../../../shaders/common/summarize.wgsl?raw';
import swapRows from '../../../shaders/lu/swap-rows.wgsl?raw';
import triangularTiles from '../../../shaders/blas/triangular-tiles.wgsl?raw';
import triangularOperands from '../../../shaders/blas/triangular-operands.wgsl?raw';
import triangularSolve from '../../../shaders/blas/triangular-solve.wgsl?raw';
import unitDiagonal from '../../../shaders/common/unit-diagonal.wgsl?raw';
import type * as rareParts from './lazy-shaders.js';

/** WGSL, or the name that it has in lazy-shaders.ts. */
type Part = string | { readonly rare: keyof typeof rareParts };

const rare = (name: keyof typeof rareParts): Part => ({ rare: name });
const householder = rare('householder');

export interface Shader {
  readonly parts: readonly Part[];
  /** From binding 1 on come this many read_write buffers, then this many read-only ones. */
  readonly writes: number;
  readonly reads: number;
}

export const SHADERS = {
  'cholesky-leaf': { parts: [firstMatrix, rare('choleskyLeaf')], writes: 2, reads: 0 },
  copy: { parts: [copy], writes: 1, reads: 2 },
  'exact-product': { parts: [operand, rows, rare('exactProduct')], writes: 1, reads: 5 },
  'gemm-narrow': { parts: [gemmOperands, gemmNarrow], writes: 1, reads: 2 },
  'gemm-register': { parts: [gemmOperands, gemmRegister], writes: 1, reads: 2 },
  'gemm-split': { parts: [gemmOperands, gemmSplit], writes: 1, reads: 2 },
  'gemm-workgroup': { parts: [gemmOperands, gemmWorkgroup], writes: 1, reads: 2 },
  'jacobi-apply': { parts: [rare('jacobiRound'), rare('jacobiApply')], writes: 1, reads: 2 },
  'jacobi-gram': { parts: [rare('jacobiRound'), rare('jacobiGram')], writes: 1, reads: 1 },
  'jacobi-pair': { parts: [firstMatrix, rare('jacobiRound'), rare('jacobiPair')], writes: 3, reads: 0 },
  'jacobi-rotations': { parts: [rare('jacobiRound'), rare('jacobiRotations')], writes: 2, reads: 1 },
  'lu-panel': { parts: [firstMatrix, pivotSearch, luPanel], writes: 5, reads: 0 },
  measure: { parts: [operand, rows, measure], writes: 1, reads: 4 },
  move: { parts: [operand, move], writes: 1, reads: 5 },
  negate: { parts: [rare('negate')], writes: 1, reads: 0 },
  'norm-step': { parts: [firstMatrix, rare('normStep')], writes: 3, reads: 1 },
  product: { parts: [operand, rows, product], writes: 1, reads: 5 },
  'qr-panel': { parts: [firstMatrix, householder, rare('qrPanel')], writes: 4, reads: 0 },
  'qr-pivot': { parts: [pivotSearch, householder, rare('qrRecords'), rare('qrPivot')], writes: 7, reads: 0 },
  'qr-project': { parts: [firstMatrix, rare('qrRecords'), rare('qrProject')], writes: 3, reads: 2 },
  scale: { parts: [scale], writes: 1, reads: 2 },
  'small-problems': { parts: [rare('smallProblems')], writes: 4, reads: 2 },
  summarize: { parts: [summarize], writes: 1, reads: 1 },
  'swap-rows': { parts: [swapRows], writes: 1, reads: 1 },
  'triangular-tiles': { parts: [firstMatrix, triangularOperands, triangularTiles], writes: 2, reads: 2 },
  'triangular-solve': { parts: [firstMatrix, triangularOperands, triangularSolve], writes: 2, reads: 2 },
  'unit-diagonal': { parts: [unitDiagonal], writes: 1, reads: 0 },
} satisfies Record<string, Shader>;

export type ShaderName = keyof typeof SHADERS;

async function textOf(part: Part): Promise<string> {
  return typeof part === 'string' ? part : (await import('./lazy-shaders.js'))[part.rare];
}

export async function sourceOf(
  { parts }: Shader,
  isComplex: boolean,
  hasSubgroups: boolean,
  team: number,
): Promise<string> {
  const arithmetic =
    parts.includes(firstMatrix) || parts.includes(householder) ? [isComplex ? rare('complex') : real] : [];
  const prelude = parts.includes(pivotSearch) ? [hasSubgroups ? subgroupMax : noSubgroups] : [];
  // A constant, not an override: Safari has miscompiled workgroup arrays whose size is an override.
  const all = [...prelude, `const TEAM = ${team}u;`, common, ...arithmetic, ...parts];
  return (await Promise.all(all.map(textOf))).join('\n');
}
