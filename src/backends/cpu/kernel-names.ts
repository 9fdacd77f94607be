import { HESSENBERG_KERNELS } from './hessenberg-kernel-names.js';
import { TRIDIAGONAL_KERNELS } from './tridiagonal-kernel-names.js';

/**
 * The generic functions under wasm/ that the build exports, each for f32 and for f64. Each library is a
 * WebAssembly module. All but the core are downloaded when one of their kernels is first called.
 */
export const LIBRARIES = {
  core: [
    'copy',
    'gatherTransposed',
    'scale',
    'gemm',
    'substitute',
    'multiplyVectors',
    'substituteVectors',
    'summarize',
    'factorLuPanel',
    'factorCholeskyLeaf',
    'solveSmall',
    'solveDirectly',
    'multiplyDirectly',
    'factorCholeskyDirectly',
    'repeatMicroKernel',
    'checkFinite',
    'addFourRows',
    'probeRow',
  ],
  orthogonal: [
    'factorQrPanel',
    'measureColumns',
    'pivotColumn',
    'projectColumns',
    'addGradient',
    'rotateBlocks',
    'factorQrDirectly',
    'decomposeDirectly',
  ],
  bidiagonal: ['reducePanel', 'passOverRows', 'makeReflectorPair', 'rotateRows'],
  tridiagonal: TRIDIAGONAL_KERNELS,
  hessenberg: HESSENBERG_KERNELS,
  band: ['factorBandRows', 'sweepForward', 'sweepBackward'],
  complex: ['substituteComplex', 'factorComplexLuPanel', 'factorComplexCholeskyLeaf'],
} as const;

export type LibraryName = keyof typeof LIBRARIES;
export type KernelName = (typeof LIBRARIES)[LibraryName][number];
