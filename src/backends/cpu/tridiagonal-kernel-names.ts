export const TRIDIAGONAL_KERNELS = [
  'reduceHermitianPanel',
  'advanceTridiagonal',
  'multiplyHermitian',
] as const;
