export const TRIDIAGONAL_KERNELS = [] as const;
