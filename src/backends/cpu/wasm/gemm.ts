// Packed GEMM. A block of B stays in the L2 cache while a few rows of A at a time pass through L1.
import { VECTOR, multiplyAdd, scratch, zero } from './simd';
import { copyTile, transposeTile } from './tiles';

const BLOCK_DEPTH: usize = 256;
const BLOCK_ROW_BYTES: usize = 2048;
/** A whole number of register tiles of either height. */
const BLOCK_ROWS: usize = 12;
/** The register tile is 2 vectors wide, and 4 or 6 rows high. */
const TILE_ROW_BYTES: usize = 32;

/** The tile's height as a type, so that each gets a function of its own: an engine may spill in only one. */
type FourRows = i32;
type SixRows = i64;

/** Bytes between the packed rows of A. A constant, so that one pointer reaches all the rows of a tile. */
// @inline
function pitch<T>(): usize {
  return BLOCK_DEPTH * sizeof<T>() + 64;
}

/** Lays a block of B out as slivers one tile wide, each sliver row by row. */
// @inline
function packB<T>(to: usize, b: usize, stride: usize, transposed: bool, depth: usize, cols: usize): void {
  const size = sizeof<T>();
  const bytes = cols * size;
  if (transposed) {
    for (let at: usize = 0; at < bytes; at += 4 * size) {
      const tile = to + (at & ~(TILE_ROW_BYTES - 1)) * depth + (at & (TILE_ROW_BYTES - 1));
      const from = b + (at / size) * stride;
      for (let k: usize = 0; k < depth; k += 4)
        transposeTile<T>(tile + k * TILE_ROW_BYTES, TILE_ROW_BYTES, from + k * size, stride);
    }
  } else {
    for (let k: usize = 0; k < depth; k += 4) {
      for (let at: usize = 0; at < bytes; at += 4 * size) {
        const tile = to + (at & ~(TILE_ROW_BYTES - 1)) * depth + (at & (TILE_ROW_BYTES - 1));
        copyTile<T>(tile + k * TILE_ROW_BYTES, TILE_ROW_BYTES, b + k * stride + at, stride);
      }
    }
  }
}

// @inline
function packA<T>(to: usize, a: usize, stride: usize, transposed: bool, rows: usize, depth: usize): void {
  const size = sizeof<T>();
  if (transposed) {
    for (let k: usize = 0; k < depth; k += 4) {
      for (let i: usize = 0; i < rows; i += 4)
        transposeTile<T>(to + i * pitch<T>() + k * size, pitch<T>(), a + k * stride + i * size, stride);
    }
  } else {
    // Reading all the rows side by side keeps many cache misses in flight.
    for (let at: usize = 0; at < depth * size; at += 4 * size) {
      for (let i: usize = 0; i < rows; i += 4)
        copyTile<T>(to + i * pitch<T>() + at, pitch<T>(), a + i * stride + at, stride);
    }
  }
}

// @inline
function storeRow<T>(c: usize, left: v128, right: v128, sign: v128, overwrite: bool, full: bool): void {
  v128.store(c, multiplyAdd<T>(sign, left, overwrite ? zero() : v128.load(c)));
  if (full) v128.store(c, multiplyAdd<T>(sign, right, overwrite ? zero() : v128.load(c, 16)), 16);
}

/** Four or six rows of C, `rowBytes` long, from as many packed rows of A and the packed block of B. Either gives the same bits. */
function multiplyRows<T, Height>(
  c: usize,
  cStride: usize,
  rowBytes: usize,
  rows: usize,
  b: usize,
  depth: usize,
  sign: T,
  overwrite: bool,
): void {
  const isSix = sizeof<Height>() == sizeof<SixRows>();
  const end = rows + depth * sizeof<T>();
  for (let offset: usize = 0; offset < rowBytes; offset += TILE_ROW_BYTES) {
    // prettier-ignore
    let c00 = zero(), c01 = zero(), c10 = zero(), c11 = zero(), c20 = zero(), c21 = zero(),
        c30 = zero(), c31 = zero(), c40 = zero(), c41 = zero(), c50 = zero(), c51 = zero();
    let a = rows;
    do {
      const b0 = v128.load(b);
      const b1 = v128.load(b, 16);
      let x = v128.load_splat<T>(a);
      c00 = multiplyAdd<T>(x, b0, c00);
      c01 = multiplyAdd<T>(x, b1, c01);
      x = v128.load_splat<T>(a, BLOCK_DEPTH * sizeof<T>() + 64);
      c10 = multiplyAdd<T>(x, b0, c10);
      c11 = multiplyAdd<T>(x, b1, c11);
      x = v128.load_splat<T>(a, 2 * (BLOCK_DEPTH * sizeof<T>() + 64));
      c20 = multiplyAdd<T>(x, b0, c20);
      c21 = multiplyAdd<T>(x, b1, c21);
      x = v128.load_splat<T>(a, 3 * (BLOCK_DEPTH * sizeof<T>() + 64));
      c30 = multiplyAdd<T>(x, b0, c30);
      c31 = multiplyAdd<T>(x, b1, c31);
      if (isSix) {
        x = v128.load_splat<T>(a, 4 * (BLOCK_DEPTH * sizeof<T>() + 64));
        c40 = multiplyAdd<T>(x, b0, c40);
        c41 = multiplyAdd<T>(x, b1, c41);
        x = v128.load_splat<T>(a, 5 * (BLOCK_DEPTH * sizeof<T>() + 64));
        c50 = multiplyAdd<T>(x, b0, c50);
        c51 = multiplyAdd<T>(x, b1, c51);
      }
      a += sizeof<T>();
      b += TILE_ROW_BYTES;
    } while (a != end);
    const signs = v128.splat<T>(sign);
    const full = sizeof<T>() == 8 || offset + VECTOR < rowBytes;
    storeRow<T>(c + offset, c00, c01, signs, overwrite, full);
    storeRow<T>(c + offset + cStride, c10, c11, signs, overwrite, full);
    storeRow<T>(c + offset + 2 * cStride, c20, c21, signs, overwrite, full);
    storeRow<T>(c + offset + 3 * cStride, c30, c31, signs, overwrite, full);
    if (isSix) {
      storeRow<T>(c + offset + 4 * cStride, c40, c41, signs, overwrite, full);
      storeRow<T>(c + offset + 5 * cStride, c50, c51, signs, overwrite, full);
    }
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
  tileHeight: usize,
): void {
  const size = sizeof<T>();
  const packedB = scratch;
  const packedA = packedB + BLOCK_DEPTH * BLOCK_ROW_BYTES;
  for (let j: usize = 0; j < n; j += BLOCK_ROW_BYTES / size) {
    const cols = min(BLOCK_ROW_BYTES / size, n - j);
    for (let p: usize = 0; p < k; p += BLOCK_DEPTH) {
      const depth = min(BLOCK_DEPTH, k - p);
      const blockOfB = b + (bTransposed ? j * bStride + p * size : p * bStride + j * size);
      packB<T>(packedB, blockOfB, bStride, bTransposed, depth, cols);
      for (let i: usize = 0; i < m; i += BLOCK_ROWS) {
        const rows = min(BLOCK_ROWS, m - i);
        const height = rows == BLOCK_ROWS ? tileHeight : 4;
        const blockOfA = a + (aTransposed ? p * aStride + i * size : i * aStride + p * size);
        packA<T>(packedA, blockOfA, aStride, aTransposed, rows, depth);
        for (let r: usize = 0; r < rows; r += height) {
          const to = c + (i + r) * cStride + j * size;
          const sliver = packedA + r * pitch<T>();
          const sets = overwrite && p == 0;
          if (height == 6)
            multiplyRows<T, SixRows>(to, cStride, cols * size, sliver, packedB, depth, sign, sets);
          else multiplyRows<T, FourRows>(to, cStride, cols * size, sliver, packedB, depth, sign, sets);
        }
      }
    }
  }
}

/** For timing: runs the micro-kernel alone, on panels in the L1 cache, for about count·2²⁰ flops. */
export function repeatMicroKernel<T>(count: usize, tileHeight: usize): void {
  const rowBytes: usize = 2 * TILE_ROW_BYTES;
  const b = scratch + 6 * pitch<T>();
  const c = b + BLOCK_DEPTH * rowBytes;
  memory.fill(scratch, 0, c - scratch);
  for (let calls = (count * 2048 * sizeof<T>()) / (rowBytes * tileHeight); calls > 0; calls--)
    if (tileHeight == 6) multiplyRows<T, SixRows>(c, rowBytes, rowBytes, scratch, b, BLOCK_DEPTH, <T>1, true);
    else multiplyRows<T, FourRows>(c, rowBytes, rowBytes, scratch, b, BLOCK_DEPTH, <T>1, true);
}
