import {
  type Target,
  atLeast,
  atMost,
  gpuCount,
  peakOverMatrix,
  readbacksBeyondSweeps,
  speedup,
} from './metrics.js';

export const TARGETS: Target[] = [
  atLeast(40, 'GPU inverse 512, speed over jax-js', speedup('inverse 512', 'ours-gpu-f32', 'jax-js')),
  atLeast(3, 'GPU LU 1024, speed over jax-js', speedup('lu 1024', 'ours-gpu-f32', 'jax-js')),
  atMost(1024 / 2, 'GPU inverse 1024, dispatches', gpuCount('inverse 1024', 'dispatches')),
  atMost(4, 'GPU inverse 1024, readbacks', gpuCount('inverse 1024', 'readbacks')),
  atMost(3, 'GPU inverse 1024, device memory over the matrix', peakOverMatrix('inverse 1024')),
  atLeast(
    2,
    'CPU f64 inverse 1024, speed over numpy-ts',
    speedup('inverse 1024', 'ours-cpu-f64', 'numpy-ts'),
  ),

  atLeast(15, 'GPU SVD 256, speed over jax-js', speedup('svd 256 jacobi', 'ours-gpu-f32', 'jax-js')),
  // One each for the results U, S and V.
  atMost(3, 'GPU SVD 256, readbacks beyond one a sweep', readbacksBeyondSweeps('svd 256 jacobi')),
  atLeast(
    1.5,
    'CPU f64 Jacobi SVD 512, speed over ml-matrix',
    speedup('svd 512 jacobi', 'ours-cpu-f64', 'ml-matrix'),
  ),
  atLeast(15, 'CPU f64 QR with Q 512, speed over ml-matrix', speedup('qr 512', 'ours-cpu-f64', 'ml-matrix')),
  // The aim is memory in proportion to the matrix. One m × m array would make this 200.
  atMost(
    10,
    'GPU thin SVD 20,000 × 100, device memory over the matrix',
    peakOverMatrix('svd 20000x100 jacobi'),
  ),

  atLeast(
    1.6,
    'CPU f64 inverse 2048, two threads over one',
    speedup('inverse 2048', 'ours-cpu-f64-x2', 'ours-cpu-f64'),
  ),
  atMost(
    1.5,
    'GPU solve 1024 at condition 1e4, f64 time over f32',
    speedup('solve 1024 cond 10000', 'ours-gpu-f32', 'ours-gpu-f64'),
  ),
  atLeast(
    3,
    'CPU 10,000 inverses of order 8, speed over ml-matrix',
    speedup('inverseBatch 10000 of 8', 'ours-cpu-f64', 'ml-matrix'),
  ),
];
