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
    'repeatMicroKernel',
    'checkFinite',
    'addFourRows',
    'probeRow',
  ],
  // Fast paths only, so their calls work without it.
  direct: ['multiplyDirectly', 'factorCholeskyDirectly'],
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
  tridiagonal: ['reduceHermitianPanel', 'advanceTridiagonal', 'multiplyHermitian', 'diagonalizeDirectly'],
  hessenberg: ['multiplyByRows'],
  band: ['factorBandRows', 'sweepForward', 'sweepBackward'],
  complex: ['substituteComplex', 'factorComplexLuPanel', 'factorComplexCholeskyLeaf'],
} as const;

export type LibraryName = keyof typeof LIBRARIES;
export type KernelName = (typeof LIBRARIES)[LibraryName][number];
