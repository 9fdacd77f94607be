/**
 * Householder QR on transposed copies, where columns and reflectors lie along memory. The imaginary parts of a
 * column follow its real parts, so the real kernels can measure, swap and update it.
 */
import { type Kernels, NEGLIGIBLE_SQUARE, type Pivoting, type QrPanel } from '../kernels.js';
import { rowsPerStep } from '../rows.js';
import { TILE, type View, block, costOf, forEachPiece, planesOf, roundUp, transpose } from '../view.js';
import { addressOf, gapOf, located } from './store.js';
import type { CpuTasks } from './tasks.js';

type Queue = CpuTasks & Pick<Kernels, 'copy' | 'gemm'>;

/** Each panel is one task. */
export function factorQrPanels(k: Queue, panels: readonly QrPanel[]): void {
  const [{ A: first, V }] = panels;
  const { rows: m, cols: n } = first;
  const height = roundUp(n) + roundUp(V.cols);
  const copies = k.uninitialized(height * panels.length, planesOf(first).length * roundUp(m));
  k.runAll('factorQrPanel', costOf(first) * 2 * m * n * V.cols * panels.length, (add) =>
    panels.forEach(({ A, V }, index) => {
      const operands = [A, V].flatMap((view) => [...located(view), gapOf(view)]);
      add([...operands, m, n, ...located(copies, index * height), NEGLIGIBLE_SQUARE[k.dtype]]);
    }),
  );
  k.release(copies);
}

/** See wasm/pivoted-qr.ts. After each block of steps, one product brings the remaining columns up to date. */
export function factorPivotedQr(k: Queue, A: View, V: View, { weights, swaps }: Pivoting): void {
  const [{ rows: m, cols: n }, parts] = [A, planesOf(A).length];
  const [length, width] = [parts * roundUp(m), parts * Math.min(k.blocking.qrBlock, roundUp(V.cols))];
  const columns = block(k.uninitialized(n + TILE, length), 0, 0, n);
  const reflectors = k.allocate(V.cols, length);
  const vectors = k.allocate(width, length);
  const records = k.allocate(n, width + TILE);
  const table = k.uninitialized(1, 2 * parts * width);
  const partOf = (copy: View, part: number): View => block(copy, 0, part * roundUp(m), copy.rows, m);
  const some = (first: number, count: number): number[] => [
    ...located(columns, first),
    ...located(records, first),
    ...[count, m, parts, width],
  ];
  const forColumns = (
    name: 'measureColumns' | 'projectColumns',
    first: number,
    flops: number,
    rest: () => number[],
  ): void => {
    const share = k.pieceLength(n - first, Math.ceil(8192 / length), rowsPerStep(length / 4));
    k.runAll(name, flops, (add) =>
      forEachPiece(n - first, share, (offset, count) => add([...some(first + offset, count), ...rest()])),
    );
  };

  planesOf(A).forEach((plane, part) => k.copy(partOf(columns, part), transpose(plane)));
  forEachPiece(V.cols, width / parts, (start, steps) => {
    const end = start + steps;
    forColumns('measureColumns', start, 2 * parts * (m - start) * (n - start), () => [start]);
    for (let j = start; j < end; j++) {
      const step = (): number[] => [start, j, addressOf(vectors), addressOf(table)];
      k.run('pivotColumn', 0, () => {
        const outputs = [addressOf(reflectors, j), addressOf(weights), addressOf(swaps)];
        return [...some(0, n), ...step(), ...outputs, NEGLIGIBLE_SQUARE[k.dtype]];
      });
      forColumns('projectColumns', j + 1, costOf(A) * 2 * (m - j) * (n - j - 1), step);
    }
    // A finished column has no weights left, so the product may start on the tile before.
    const first = end - (end % TILE);
    for (let part = 0; part < parts && end < n; part++) {
      const [rest, along] = [
        block(partOf(columns, part), first, start),
        block(partOf(vectors, part), 0, start),
      ];
      k.gemm(rest, 'subtract', block(records, first, 0, n - first, width), along);
    }
  });
  planesOf(A).forEach((plane, part) => k.copy(plane, transpose(partOf(columns, part))));
  planesOf(V).forEach((plane, part) => k.copy(plane, transpose(partOf(reflectors, part))));
  k.release(columns, reflectors, vectors, records, table);
}
