export const HESSENBERG_KERNELS = [] as const;
