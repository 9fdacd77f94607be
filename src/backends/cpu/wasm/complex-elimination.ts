// The complex forms of substitute, factorLuPanel and factorCholeskyLeaf. See complex-rows.ts for `gap`.
import { divideComplex, eliminateComplex, putWeight } from './complex-rows';
import { findPivot } from './lu-panel';
import { VECTOR, paddedBytes, scratch, swapEntries } from './simd';
import { copy } from './tiles';
import { swapRanges } from './vectors';

const STRIP: usize = 384;

export function substituteComplex<T>(
  t: usize,
  tRowStride: usize,
  tColStride: usize,
  unitDiagonal: bool,
  b: usize,
  bStride: usize,
  order: usize,
  cols: usize,
  tGap: usize,
  bGap: usize,
  conjugates: bool,
): void {
  const size = sizeof<T>();
  const sign = conjugates ? <T>-1 : <T>1;
  for (let i: usize = 0; i < order; i++) {
    for (let k: usize = 0; k <= i; k++) {
      const entry = t + i * tRowStride + k * tColStride;
      putWeight<T>(scratch, i * order + k, load<T>(entry), sign * load<T>(entry + tGap));
    }
  }
  const bytes = paddedBytes<T>(cols);
  for (let offset: usize = 0; offset < bytes; offset += STRIP) {
    const width = min(STRIP, bytes - offset);
    for (let i: usize = 0; i < order; i++) {
      const target = b + i * bStride + offset;
      const weights = scratch + 2 * i * order * size;
      eliminateComplex<T>(target, width, bGap, b + offset, bStride, weights, i);
      const diagonal = weights + 2 * i * size;
      if (!unitDiagonal) divideComplex<T>(target, width, bGap, load<T>(diagonal), load<T>(diagonal + size));
    }
  }
}

/** The panel has a spare row, for |re| + |im| of a column's entries. */
export function factorComplexLuPanel<T>(
  a: usize,
  aStride: usize,
  rows: usize,
  cols: usize,
  start: usize,
  width: usize,
  allWeights: usize,
  swaps: usize,
  panel: usize,
  panelStride: usize,
  aGap: usize,
  gap: usize,
): void {
  const size = sizeof<T>();
  const height = rows - start;
  const bytes = paddedBytes<T>(height);
  const top = a + start * aStride;
  const corner = top + start * size;
  const weights = allWeights + start * size;
  const sizes = panel + ((width + 3) & ~3) * panelStride;
  const u = scratch;
  copy<T>(panel, panelStride, corner, aStride, true, width, height);
  copy<T>(panel + gap, panelStride, corner + aGap, aStride, true, width, height);

  for (let j: usize = 0; j < width; j++) {
    const column = panel + j * panelStride;
    const known = min(j, height);
    for (let i: usize = 0; i < known; i++) {
      let re = load<T>(column + i * size);
      let im = load<T>(column + i * size + gap);
      for (let k: usize = 0; k < i; k++) {
        const l = panel + k * panelStride + i * size;
        const uRe = load<T>(u + 2 * k * size),
          uIm = load<T>(u + (2 * k + 1) * size);
        re -= load<T>(l) * uRe - load<T>(l + gap) * uIm;
        im -= load<T>(l) * uIm + load<T>(l + gap) * uRe;
      }
      putWeight<T>(u, i, re, im);
    }
    if (j < height) {
      eliminateComplex<T>(column, bytes, gap, panel, panelStride, u, j);
      for (let at: usize = 0; at < bytes; at += VECTOR) {
        const re = v128.abs<T>(v128.load(column + at));
        v128.store(sizes + at, v128.add<T>(re, v128.abs<T>(v128.load(column + at + gap))));
      }
      memory.fill(sizes, 0, j * size);
      const p = findPivot<T>(sizes, weights, bytes, j * size) / size;
      store<T>(swaps + (start + j) * size, <T>(start + p));
      if (p != j) {
        for (let line = panel; line != panel + width * panelStride; line += panelStride) {
          swapEntries<T>(line + j * size, line + p * size);
          swapEntries<T>(line + j * size + gap, line + p * size + gap);
        }
        swapEntries<T>(weights + j * size, weights + p * size);
        swapRanges(top + j * aStride, top + p * aStride, paddedBytes<T>(cols));
        swapRanges(top + j * aStride + aGap, top + p * aStride + aGap, paddedBytes<T>(cols));
      }
      putWeight<T>(u, j, load<T>(column + j * size), load<T>(column + j * size + gap));
      if (load<T>(sizes + p * size) != <T>0)
        divideComplex<T>(column, bytes, gap, load<T>(column + j * size), load<T>(column + j * size + gap));
    }
    for (let i: usize = 0; i < min(j + 1, height); i++) {
      store<T>(column + i * size, load<T>(u + 2 * i * size));
      store<T>(column + i * size + gap, load<T>(u + (2 * i + 1) * size));
    }
  }
  copy<T>(corner, aStride, panel, panelStride, true, height, width);
  copy<T>(corner + aGap, aStride, panel + gap, panelStride, true, height, width);
}

export function factorComplexCholeskyLeaf<T>(a: usize, stride: usize, order: usize, gap: usize): void {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(order);
  for (let i: usize = 0; i < order; i++) {
    const row = a + i * stride;
    for (let k: usize = 0; k < i; k++) {
      const above = a + k * stride + i * size;
      putWeight<T>(scratch, k, load<T>(above), -load<T>(above + gap));
    }
    eliminateComplex<T>(row, bytes, gap, a, stride, scratch, i);
    const square = load<T>(row + i * size);
    const isPositive = square > <T>0;
    if (isPositive) divideComplex<T>(row, bytes, gap, sqrt<T>(square), <T>0);
    memory.fill(row, 0, isPositive ? i * size : bytes);
    memory.fill(row + gap, 0, isPositive ? (i + 1) * size : bytes);
    if (isPositive) store<T>(row + i * size, sqrt<T>(square));
  }
}
