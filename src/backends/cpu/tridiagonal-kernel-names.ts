export const TRIDIAGONAL_KERNELS = [
  'reduceHermitianPanel',
  'advanceTridiagonal',
  'multiplyHermitian',
  'diagonalizeDirectly',
] as const;
