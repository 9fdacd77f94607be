/** The generic functions under wasm/ that the build exports, each for f32 and for f64. */
export const KERNEL_NAMES = [
  'copy',
  'gemm',
  'substitute',
  'summarize',
  'factorLuPanel',
  'makeReflector',
  'reflect',
  'measureColumns',
  'pivotColumn',
  'rotateBlocks',
  'solveSmall',
] as const;

export type KernelName = (typeof KERNEL_NAMES)[number];
