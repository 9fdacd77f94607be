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
    'makeReflector',
    'makeComplexReflector',
    'reflect',
    'measureColumns',
    'pivotColumn',
    'rotateBlocks',
    'factorQrDirectly',
    'decomposeDirectly',
  ],
  bidiagonal: ['reducePanel', 'passOverRows', 'makeReflectorPair', 'rotateRows'],
  complex: ['substituteComplex', 'factorComplexLuPanel', 'factorComplexCholeskyLeaf'],
} as const;

export type LibraryName = keyof typeof LIBRARIES;
export type KernelName = (typeof LIBRARIES)[LibraryName][number];
