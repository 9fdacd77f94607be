// Packed GEMM. A block of B stays in the L2 cache while slivers of A, four rows each, pass through L1.
import { VECTOR, multiplyAdd, scratch, zero } from './simd';
import { copyTile, transposeTile } from './tiles';

const BLOCK_DEPTH: usize = 256;
const BLOCK_ROW_BYTES: usize = 1024;
const BLOCK_ROWS: usize = 16;
/** The register tile is 4 rows by 2 vectors: larger ones spill in Node 20. */
const TILE_ROW_BYTES: usize = 32;

/** Lays `rows` × `depth` entries out as slivers of `height` rows, each sliver column by column. */
// @inline
function pack<T>(
  target: usize,
  height: usize,
  source: usize,
  stride: usize,
  transposed: bool,
  rows: usize,
  depth: usize,
): void {
  const size = sizeof<T>();
  const step = height * size;
  if (transposed) {
    for (let k: usize = 0; k < depth; k += 4) {
      for (let i: usize = 0; i < rows; i += 4) {
        const to = target + ((i & ~(height - 1)) * depth + (i & (height - 1))) * size + k * step;
        copyTile<T>(to, step, source + k * stride + i * size, stride);
      }
    }
  } else {
    for (let i: usize = 0; i < rows; i += 4) {
      const to = target + ((i & ~(height - 1)) * depth + (i & (height - 1))) * size;
      for (let k: usize = 0; k < depth; k += 4) {
        transposeTile<T>(to + k * step, step, source + i * stride + k * size, stride);
      }
    }
  }
}

// @inline
function storeRow<T>(c: usize, left: v128, right: v128, sign: v128, overwrite: bool, full: bool): void {
  v128.store(c, multiplyAdd<T>(sign, left, overwrite ? zero() : v128.load(c)));
  if (full) v128.store(c, multiplyAdd<T>(sign, right, overwrite ? zero() : v128.load(c, 16)), 16);
}

/** Four rows of C, `rowBytes` long, from one sliver of A and the packed block of B. */
function multiplySliver<T>(
  c: usize,
  cStride: usize,
  rowBytes: usize,
  sliver: usize,
  b: usize,
  depth: usize,
  sign: T,
  overwrite: bool,
): void {
  const size = sizeof<T>();
  const end = sliver + depth * 4 * size;
  for (let offset: usize = 0; offset < rowBytes; offset += TILE_ROW_BYTES) {
    let c00 = zero(),
      c01 = zero(),
      c10 = zero(),
      c11 = zero();
    let c20 = zero(),
      c21 = zero(),
      c30 = zero(),
      c31 = zero();
    let a = sliver;
    do {
      const b0 = v128.load(b);
      const b1 = v128.load(b, 16);
      let x = v128.load_splat<T>(a);
      c00 = multiplyAdd<T>(x, b0, c00);
      c01 = multiplyAdd<T>(x, b1, c01);
      x = v128.load_splat<T>(a, sizeof<T>());
      c10 = multiplyAdd<T>(x, b0, c10);
      c11 = multiplyAdd<T>(x, b1, c11);
      x = v128.load_splat<T>(a, 2 * sizeof<T>());
      c20 = multiplyAdd<T>(x, b0, c20);
      c21 = multiplyAdd<T>(x, b1, c21);
      x = v128.load_splat<T>(a, 3 * sizeof<T>());
      c30 = multiplyAdd<T>(x, b0, c30);
      c31 = multiplyAdd<T>(x, b1, c31);
      a += 4 * size;
      b += TILE_ROW_BYTES;
    } while (a != end);
    const signs = v128.splat<T>(sign);
    const full = offset + VECTOR < rowBytes;
    storeRow<T>(c + offset, c00, c01, signs, overwrite, full);
    storeRow<T>(c + offset + cStride, c10, c11, signs, overwrite, full);
    storeRow<T>(c + offset + 2 * cStride, c20, c21, signs, overwrite, full);
    storeRow<T>(c + offset + 3 * cStride, c30, c31, signs, overwrite, full);
  }
}

/** C ← (overwrite ? 0 : C) + sign·A·B, where m, n and k are multiples of 4. */
export function gemm<T>(
  c: usize,
  cStride: usize,
  a: usize,
  aStride: usize,
  aTransposed: bool,
  b: usize,
  bStride: usize,
  bTransposed: bool,
  m: usize,
  n: usize,
  k: usize,
  sign: T,
  overwrite: bool,
): void {
  const size = sizeof<T>();
  const packedB = scratch;
  const packedA = packedB + BLOCK_DEPTH * BLOCK_ROW_BYTES;
  for (let j: usize = 0; j < n; j += BLOCK_ROW_BYTES / size) {
    const cols = min(BLOCK_ROW_BYTES / size, n - j);
    for (let p: usize = 0; p < k; p += BLOCK_DEPTH) {
      const depth = min(BLOCK_DEPTH, k - p);
      const bBlock = b + (bTransposed ? j * bStride + p * size : p * bStride + j * size);
      pack<T>(packedB, TILE_ROW_BYTES / size, bBlock, bStride, !bTransposed, cols, depth);
      for (let i: usize = 0; i < m; i += BLOCK_ROWS) {
        const rows = min(BLOCK_ROWS, m - i);
        const aBlock = a + (aTransposed ? p * aStride + i * size : i * aStride + p * size);
        pack<T>(packedA, 4, aBlock, aStride, aTransposed, rows, depth);
        for (let r: usize = 0; r < rows; r += 4) {
          const target = c + (i + r) * cStride + j * size;
          const sliver = packedA + r * depth * size;
          multiplySliver<T>(target, cStride, cols * size, sliver, packedB, depth, sign, overwrite && p == 0);
        }
      }
    }
  }
}

/** The ceiling of GEMM, for the benchmark: count·2²⁰ flops of the micro-kernel alone, on panels in the L1 cache. */
export function repeatMicroKernel<T>(count: usize): void {
  const rowBytes: usize = 2 * TILE_ROW_BYTES;
  const b = scratch + 4 * BLOCK_DEPTH * sizeof<T>();
  const c = b + BLOCK_DEPTH * rowBytes;
  memory.fill(scratch, 0, c - scratch);
  for (let calls = (count * 512 * sizeof<T>()) / rowBytes; calls > 0; calls--)
    multiplySliver<T>(c, rowBytes, rowBytes, scratch, b, BLOCK_DEPTH, <T>1, true);
}
