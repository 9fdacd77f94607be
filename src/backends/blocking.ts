/** Block sizes. Each is a power of two, from 4 up. */
export interface Blocking {
  /** Columns that one LU panel kernel factors; at most 32 on the GPU. */
  readonly luPanel: number;
  /** Order of the real matrices that one Cholesky kernel factors; at most 32 on the GPU. */
  readonly choleskyLeaf: number;
  /** Order of the triangles that are solved by substitution; at most 64. */
  readonly triangularLeaf: number;
  /** Order below which a triangular factor of a product is multiplied as if it were full. */
  readonly triangularProduct: number;
  /** Columns that one QR panel kernel factors; at most 32 on the GPU. */
  readonly qrPanel: number;
  /** Reflectors that are applied together. */
  readonly qrBlock: number;
  /** The fewest rows in each block of a tall-skinny QR. */
  readonly qrLeafRows: number;
  /** The most such blocks that share a store, and are factored side by side. */
  readonly qrGroup: number;
  /** Rows in one block of a Jacobi sweep. The GPU's shaders fix theirs at 16. */
  readonly jacobiBlock: number;
  /** Columns that are reduced to a condensed form between two updates of the rest. Not on the GPU, like the next. */
  readonly condensingPanel: number;
  /** Order of the condensed matrices that are left to plain QR iteration. */
  readonly iterationLeaf: number;
  /** The most rows or columns of a problem that may take a fast path. Only the CPU has their kernels. */
  readonly smallOrder: number;
}

/** WebGPU, WebAssembly SIMD, or loops in TypeScript. */
export type BackendName = 'gpu' | 'cpu' | 'reference';

export const BLOCKING: Readonly<Record<BackendName, Blocking>> = {
  gpu: {
    luPanel: 32,
    choleskyLeaf: 32,
    triangularLeaf: 64,
    triangularProduct: 128,
    qrPanel: 32,
    qrBlock: 64,
    qrLeafRows: 2048,
    qrGroup: 128,
    jacobiBlock: 16,
    condensingPanel: 16,
    iterationLeaf: 32,
    smallOrder: 0,
  },
  cpu: {
    luPanel: 16,
    choleskyLeaf: 256,
    triangularLeaf: 32,
    triangularProduct: 64,
    qrPanel: 16,
    qrBlock: 32,
    qrLeafRows: 2048,
    qrGroup: 4,
    jacobiBlock: 32,
    condensingPanel: 16,
    iterationLeaf: 32,
    smallOrder: 256,
  },
  reference: {
    luPanel: 16,
    choleskyLeaf: 16,
    triangularLeaf: 32,
    triangularProduct: 64,
    qrPanel: 8,
    qrBlock: 32,
    qrLeafRows: 2048,
    qrGroup: 4,
    jacobiBlock: 16,
    condensingPanel: 8,
    iterationLeaf: 32,
    smallOrder: 0,
  },
};
