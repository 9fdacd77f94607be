/** Each kernel's WGSL, and how it uses its storage bindings. */
import choleskyLeaf from '../../../shaders/cholesky-leaf.wgsl?raw';
import common from '../../../shaders/common.wgsl?raw';
import complex from '../../../shaders/complex.wgsl?raw';
import copy from '../../../shaders/copy.wgsl?raw';
import firstMatrix from '../../../shaders/first-matrix.wgsl?raw';
import gemmNarrow from '../../../shaders/gemm-narrow.wgsl?raw';
import gemmOperands from '../../../shaders/gemm-operands.wgsl?raw';
import gemmRegister from '../../../shaders/gemm-register.wgsl?raw';
import gemmSplit from '../../../shaders/gemm-split.wgsl?raw';
import gemmWorkgroup from '../../../shaders/gemm-workgroup.wgsl?raw';
import householder from '../../../shaders/householder.wgsl?raw';
import jacobiApply from '../../../shaders/jacobi-apply.wgsl?raw';
import jacobiGram from '../../../shaders/jacobi-gram.wgsl?raw';
import jacobiPair from '../../../shaders/jacobi-pair.wgsl?raw';
import jacobiRotations from '../../../shaders/jacobi-rotations.wgsl?raw';
import jacobiRound from '../../../shaders/jacobi-round.wgsl?raw';
import luPanel from '../../../shaders/lu-panel.wgsl?raw';
import negate from '../../../shaders/negate.wgsl?raw';
import noSubgroups from '../../../shaders/no-subgroups.wgsl?raw';
import pivotSearch from '../../../shaders/pivot-search.wgsl?raw';
import plainExport from '../../../shaders/plain-export.wgsl?raw';
import plainImport from '../../../shaders/plain-import.wgsl?raw';
import plainMatrix from '../../../shaders/plain-matrix.wgsl?raw';
import plainMeasure from '../../../shaders/plain-measure.wgsl?raw';
import plainProduct from '../../../shaders/plain-product.wgsl?raw';
import qrPanel from '../../../shaders/qr-panel.wgsl?raw';
import qrPivot from '../../../shaders/qr-pivot.wgsl?raw';
import qrReflect from '../../../shaders/qr-reflect.wgsl?raw';
import real from '../../../shaders/real.wgsl?raw';
import scale from '../../../shaders/scale.wgsl?raw';
import smallProblems from '../../../shaders/small-problems.wgsl?raw';
import subgroupMax from '../../../shaders/subgroup-max.wgsl?raw';
import summarize from '../../../shaders/summarize.wgsl?raw';
import swapRows from '../../../shaders/swap-rows.wgsl?raw';
import triangularNarrow from '../../../shaders/triangular-narrow.wgsl?raw';
import triangularOperands from '../../../shaders/triangular-operands.wgsl?raw';
import triangularSolve from '../../../shaders/triangular-solve.wgsl?raw';
import unitDiagonal from '../../../shaders/unit-diagonal.wgsl?raw';

interface Shader {
  readonly parts: readonly string[];
  /** From binding 1 on come this many read_write buffers, then this many read-only ones. */
  readonly writes: number;
  readonly reads: number;
}

export const SHADERS = {
  'cholesky-leaf': { parts: [firstMatrix, choleskyLeaf], writes: 2, reads: 0 },
  copy: { parts: [copy], writes: 1, reads: 2 },
  'gemm-narrow': { parts: [gemmOperands, gemmNarrow], writes: 1, reads: 2 },
  'gemm-register': { parts: [gemmOperands, gemmRegister], writes: 1, reads: 2 },
  'gemm-split': { parts: [gemmOperands, gemmSplit], writes: 1, reads: 2 },
  'gemm-workgroup': { parts: [gemmOperands, gemmWorkgroup], writes: 1, reads: 2 },
  'jacobi-apply': { parts: [jacobiRound, jacobiApply], writes: 1, reads: 2 },
  'jacobi-gram': { parts: [jacobiRound, jacobiGram], writes: 1, reads: 1 },
  'jacobi-pair': { parts: [firstMatrix, jacobiRound, jacobiPair], writes: 3, reads: 0 },
  'jacobi-rotations': { parts: [jacobiRound, jacobiRotations], writes: 2, reads: 1 },
  'lu-panel': { parts: [firstMatrix, pivotSearch, luPanel], writes: 5, reads: 0 },
  negate: { parts: [negate], writes: 1, reads: 0 },
  'plain-export': { parts: [plainMatrix, plainExport], writes: 1, reads: 2 },
  'plain-import': { parts: [plainMatrix, plainImport], writes: 1, reads: 2 },
  'plain-measure': { parts: [plainMatrix, plainMeasure], writes: 1, reads: 2 },
  'plain-product': { parts: [plainMatrix, plainProduct], writes: 1, reads: 3 },
  'qr-panel': { parts: [firstMatrix, householder, qrPanel], writes: 4, reads: 0 },
  'qr-pivot': { parts: [pivotSearch, householder, qrPivot], writes: 6, reads: 1 },
  'qr-reflect': { parts: [firstMatrix, qrReflect], writes: 3, reads: 2 },
  scale: { parts: [scale], writes: 1, reads: 2 },
  'small-problems': { parts: [smallProblems], writes: 3, reads: 2 },
  summarize: { parts: [summarize], writes: 1, reads: 1 },
  'swap-rows': { parts: [swapRows], writes: 1, reads: 1 },
  'triangular-narrow': { parts: [firstMatrix, triangularOperands, triangularNarrow], writes: 2, reads: 2 },
  'triangular-solve': { parts: [firstMatrix, triangularOperands, triangularSolve], writes: 2, reads: 2 },
  'unit-diagonal': { parts: [unitDiagonal], writes: 1, reads: 0 },
} satisfies Record<string, Shader>;

export type ShaderName = keyof typeof SHADERS;

export function sourceOf(name: ShaderName, isComplex: boolean, hasSubgroups: boolean, team: number): string {
  const { parts } = SHADERS[name];
  const arithmetic =
    parts.includes(firstMatrix) || parts.includes(householder) ? [isComplex ? complex : real] : [];
  const prelude = parts.includes(pivotSearch) ? [hasSubgroups ? subgroupMax : noSubgroups] : [];
  // A constant, not an override: Safari has miscompiled workgroup arrays whose size is an override.
  return [...prelude, `const TEAM = ${team}u;`, common, ...arithmetic, ...parts].join('\n');
}
