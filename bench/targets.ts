import type { ContenderName } from './contenders.js';
import {
  type Metric,
  type Target,
  atLeast,
  atMost,
  createdBySecondCall,
  ofRow,
  overBareTransfers,
  readOverBareQuery,
  speedup,
  startUpOverPeer,
  timeOver,
  worstInSweep,
} from './metrics.js';
import { type GpuCounts, INSTANT_OPERATIONS } from './protocol.js';
import { SWEEP_OPERATIONS } from './sweep.js';

const GPU: ContenderName = 'ours-gpu-f32';
const CPU: ContenderName = 'ours-cpu-f64';
const TWO_THREADS: ContenderName = 'ours-cpu-f64-x2';

function shareOfCeiling(caseName: string, contender: ContenderName): Metric {
  return ofRow(caseName, contender, (row) => row.shareOfCeiling);
}

function gpuCount(caseName: string, count: keyof GpuCounts): Metric {
  return ofRow(caseName, GPU, ({ measurement }) => measurement.gpu?.[count]);
}

function peakOverMatrix(caseName: string): Metric {
  return ofRow(
    caseName,
    GPU,
    ({ measurement: { peakBytes, matrixBytes } }) => peakBytes && peakBytes / matrixBytes,
  );
}

// prettier-ignore
const CPU_TARGETS: Target[] = [
  atLeast(0.8, "CPU f64 matmul 1024, share of the micro-kernel's rate", shareOfCeiling('matmul 1024', CPU)),
  atLeast(2.8, 'CPU f64 inverse 1024, speed over numpy-ts', speedup('inverse 1024', CPU, 'numpy-ts')),
  atLeast(4.5, 'CPU f64 inverse 1024 on two threads, speed over numpy-ts', speedup('inverse 1024', TWO_THREADS, 'numpy-ts')),
  atLeast(1.7, 'CPU inverse 1024, speed of f32 over f64', speedup('inverse 1024', 'ours-cpu-f32', CPU)),
  atMost(5, 'CPU inverse 1024, time of c128 over f64', timeOver('inverse 1024', 'ours-cpu-c128', CPU)),
  atMost(5, 'CPU inverse 1024, time of c64 over f32', timeOver('inverse 1024', 'ours-cpu-c64', 'ours-cpu-f32')),
  atLeast(1.6, 'CPU f64 inverse 2048, speed of two threads over one', speedup('inverse 2048', TWO_THREADS, CPU)),
  atMost(1.3, 'CPU f64 inverse 2048 on two threads, time over OpenBLAS on one', timeOver('inverse 2048', TWO_THREADS, 'openblas')),
  atLeast(3, 'CPU 10,000 inverses of order 8, speed over ml-matrix', speedup('inverseBatch 10000 of 8', CPU, 'ml-matrix')),
  atLeast(2.5, 'CPU f64 Cholesky 1024, speed over numpy-ts', speedup('cholesky 1024', CPU, 'numpy-ts')),
  atLeast(15, 'CPU f64 QR with Q 512, speed over ml-matrix', speedup('qr 512', CPU, 'ml-matrix')),
  atLeast(4, 'CPU f64 default SVD 512, speed over ml-matrix', speedup('svd 512', CPU, 'ml-matrix')),
  atLeast(2, 'CPU f64 Jacobi SVD 512, speed over ml-matrix', speedup('svd 512', 'ours-cpu-f64-jacobi', 'ml-matrix')),
];

function overNative(bound: number, what: string, caseName: string): Target {
  return atMost(bound, `CPU f64 ${what}, time over OpenBLAS`, timeOver(caseName, CPU, 'openblas'));
}

// prettier-ignore
const SHAPE_TARGETS: Target[] = [
  overNative(2.5, 'lstsq 1,000,000 × 10', 'lstsq 1000000x10'),
  overNative(2.5, 'SVD 1,000,000 × 10', 'svd 1000000x10'),
  overNative(2.5, 'lstsq 500 × 4000', 'lstsq 500x4000'),
  overNative(2.5, 'pivoted QR 1024', 'qrPivoted 1024'),
  overNative(2.5, '100 solves with one LU of order 1024', 'luSolve 1024 times 100'),
  overNative(2.5, '10,000 solves with one LU of order 64', 'luSolve 64 times 10000'),
  atMost(3, 'CPU f64 tridiagonal 1,000,000, factor and solve, time over SciPy', timeOver('choleskyTridiagonal 1000000 band 1', CPU, 'scipy')),
  atMost(3, 'CPU f64 band 100,000 × 32, factor and solve, time over SciPy', timeOver('choleskyBanded 100000 band 32', CPU, 'scipy')),
  atLeast(0.78, "CPU f64 inverse 1024, share of the micro-kernel's rate", shareOfCeiling('inverse 1024', CPU)),
  atLeast(0.55, "CPU f64 Cholesky 1024 with L(), share of the micro-kernel's rate", shareOfCeiling('cholesky 1024', CPU)),
  atLeast(1.5, 'CPU f64 inverse 1024, speed of two threads over one', speedup('inverse 1024', TWO_THREADS, CPU)),
];

/** At small orders, making the factorization object costs more than the peers' whole call. */
const FACTORIZATIONS = ['cholesky', 'qr'];

const SWEEP_TARGETS: Target[] = SWEEP_OPERATIONS.flatMap((operation) => {
  const from = (order: number): Target =>
    atMost(
      1,
      `CPU f64 ${operation} from order ${order}, worst time over the fastest peer`,
      worstInSweep(operation, order),
    );
  if (FACTORIZATIONS.includes(operation)) return [from(128)];
  return [
    atMost(2, `CPU f64 ${operation} at order 4, time over the fastest peer`, worstInSweep(operation, 4, 4)),
    from(16),
  ];
});

// prettier-ignore
const GPU_TARGETS: Target[] = [
  atLeast(1.3, 'GPU matmul 1024, speed over jax-js', speedup('matmul 1024', GPU, 'jax-js')),
  atLeast(6, 'GPU LU 1024, speed over jax-js', speedup('lu 1024', GPU, 'jax-js')),
  atMost(1.5, 'GPU solve 1024 at condition 1e4, time of f64 over f32', timeOver('solve 1024 cond 10000', 'ours-gpu-f64', GPU)),
  atMost(300, 'GPU solve 1024, dispatches', gpuCount('solve 1024 cond 10000', 'dispatches')),
  atMost(3, 'GPU solve 1024, readbacks', gpuCount('solve 1024 cond 10000', 'readbacks')),
  atLeast(40, 'GPU inverse 512, speed over jax-js', speedup('inverse 512', GPU, 'jax-js')),
  atMost(5, 'GPU inverse 512, time of c64 over f32', timeOver('inverse 512', 'ours-gpu-c64', GPU)),
  atLeast(60, 'GPU inverse 1024, speed over jax-js', speedup('inverse 1024', GPU, 'jax-js')),
  atMost(1024 / 2, 'GPU inverse 1024, dispatches', gpuCount('inverse 1024', 'dispatches')),
  atMost(4, 'GPU inverse 1024, readbacks', gpuCount('inverse 1024', 'readbacks')),
  atMost(3, 'GPU inverse 1024, device memory over the matrix', peakOverMatrix('inverse 1024')),
  atLeast(0.65, "GPU inverse 2048, share of our GEMM's rate", shareOfCeiling('inverse 2048', GPU)),
  atLeast(0.9, 'GPU inverse 2048, share of its flops in GEMM', ofRow('inverse 2048', GPU, (row) => row.measurement.gemmShareOfFlops)),
  atMost(Math.floor(2048 / 3), 'GPU inverse 2048, dispatches', gpuCount('inverse 2048', 'dispatches')),
  atLeast(15, 'GPU Cholesky 1024, speed over jax-js', speedup('cholesky 1024', GPU, 'jax-js')),
  atLeast(25, 'GPU SVD 256, speed over jax-js', speedup('svd 256', GPU, 'jax-js')),
  // One each for the results U, S and V.
  atMost(3, 'GPU SVD 256, readbacks beyond one a sweep', ofRow('svd 256', GPU, ({ measurement: { gpu, sweeps } }) => gpu && gpu.readbacks - (sweeps ?? 0))),
  // The aim is memory in proportion to the matrix. One m × m array would make this 200.
  atMost(10, 'GPU thin SVD 20,000 × 100, device memory over the matrix', peakOverMatrix('svd 20000x100')),
  atMost(0, 'GPU second call, pipelines compiled', createdBySecondCall('pipelines')),
  atMost(0, 'GPU second call, buffers allocated', createdBySecondCall('buffers')),
];

export const TARGETS: Target[] = [
  ...CPU_TARGETS,
  ...SHAPE_TARGETS,
  ...SWEEP_TARGETS,
  atMost(3, 'From import to the first 64 × 64 inverse, time over numpy-ts', startUpOverPeer),
  ...GPU_TARGETS,
  ...INSTANT_OPERATIONS.map((operation) =>
    atMost(
      operation === 'solve' ? 0.6 : 1.5,
      `Instant GPU, ${operation} 4096, time over bare transfers`,
      overBareTransfers(operation),
    ),
  ),
  ...['SQLite', 'Postgres'].map((database) =>
    atMost(1.5, `${database}, reading 100,000 × 10, time over the bare query`, readOverBareQuery(database)),
  ),
];
