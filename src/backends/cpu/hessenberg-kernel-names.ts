export const HESSENBERG_KERNELS = ['multiplyByRows'] as const;
