/** Runs the shaders of an exact product on a piece that fits the device's buffers. */
import type { Product } from '../cpu/delegating.js';
import { type Extent, extentOf, storedEntries, storedShape } from '../cpu/pieces.js';
import { USAGE } from '../gpu/buffer-pool.js';
import { MAP_MODE_READ } from '../gpu/flags.js';
import type { Gpu } from '../gpu/gpu.js';
import { groupsFor } from '../gpu/operands.js';
import { GpuQueue, SUBMISSION_MS } from '../gpu/queue.js';
import type { Slab } from '../gpu/store.js';
import { copyRows } from '../rows.js';
import { type View, forEachPiece, roundUp } from '../view.js';
import { SIZE_PLANES, USUAL_BITS } from './moduli.js';
import type { Program } from './program.js';

/** As in shaders/exact/. */
const EXPONENT_BIAS = 1100;
const BLOCK = 64;
const LINES_PER_BAND = 32;
const MOST_DEPTH = 4096;
/** An entry takes less than this in all its planes together. */
const PLANE_BYTES = 64;

/** Entries that are gathered for one write, and are still in the cache when it copies them. */
const BAND_ENTRIES = 2 ** 16;
/** What one entry of one plane costs in splitting or rebuilding, as the flops of a product. */
const CONVERSION_FLOPS = 64;

/** A product as the device gave it. It lies in a mapped buffer until it is released. */
export interface Answer {
  /** Row by row, with NaN for each doubtful entry. */
  readonly entries: Float64Array;
  readonly doubts: number;
  /** Each row of A and column of B is shorter than 2 to this power. It is NaN where it was not measured. */
  readonly rowExponents: Float64Array;
  readonly colExponents: Float64Array;
  release(): void;
}

/** An operand on the device. It is measured whole, and then split some lines at a time. */
interface Operand {
  measure(): void;
  split(first: number, length: number): Slab;
}

/** The most entries in each matrix of a piece, and in the planes of one; and the most depth. */
export function limitsOf({ bindingBytes }: Gpu): Record<'entries' | 'planeEntries' | 'depth', number> {
  const planeEntries = Math.min(2 ** 21, bindingBytes / PLANE_BYTES);
  const depth = Math.min(MOST_DEPTH, roundUp(planeEntries / LINES_PER_BAND));
  return { entries: Math.min(2 ** 22, bindingBytes / 8), planeEntries, depth };
}

/** Two sizes to an octave, so that pieces of many shapes reuse a few buffers. */
function sizeClass(bytes: number): number {
  return roundUp(bytes, 2 ** Math.max(8, Math.floor(Math.log2(bytes)) - 1));
}

export class ExactQueue extends GpuQueue {
  private readonly band = new Float64Array(BAND_ENTRIES);
  /** Each role's buffer, which grows as the pieces do. */
  private readonly scratch = new Map<string, Slab>();
  /** The view that each operand's buffer holds. One that comes again is the same block of the same product. */
  private readonly uploaded = new Map<string, View>();

  /** The flops of its dispatches that the last `compute` reports to the pacer. */
  plannedFlops = 0;

  async compute(program: Program, bits: number, product: Product): Promise<Answer> {
    const [rows, cols, depth] = extentOf(product);
    const { count, table } = program.moduli[bits];
    const planes = SIZE_PLANES + count;
    // The count of doubts, and then the exponents.
    const [firstOfA, firstOfB, headerBytes] = [2, 2 + rows, 4 * (2 + rows + cols)];
    const header = this.bufferFor('header', headerBytes);
    const moduli = this.bufferFor('moduli', table.byteLength);
    const result = this.bufferFor('result', 8 * rows * cols);
    this.defer((submission) =>
      submission.write(moduli.buffer as GPUBuffer, 0, new Float32Array(table.buffer)),
    );

    const operand = (
      role: string,
      view: View,
      areRows: boolean,
      lines: number,
      firstExponent: number,
    ): Operand => {
      const entries = this.upload(role, view);
      const steps = areRows ? [depth, 1] : [1, lines];
      const paramsOf = (first: number, length: number): number[] => [
        length,
        depth,
        first * steps[0],
        ...steps,
        firstExponent + first,
        bits,
        count,
      ];
      const measure = (): void =>
        this.dispatch({
          pipeline: program.measure,
          bindings: [header, entries],
          params: paramsOf(0, lines),
          groups: groupsFor(lines, 32),
        });
      const split = (first: number, length: number): Slab => {
        const target = this.planesFor(role, program, count, length, depth);
        this.dispatch({
          pipeline: program.split,
          bindings: [target, entries, header, moduli],
          params: paramsOf(first, length),
          groups: groupsFor((length * depth) / 4, 64),
          flops: CONVERSION_FLOPS * planes * length * depth,
        });
        return target;
      };
      return { measure, split };
    };
    const A = operand('A', product.A, !product.A.transposed, rows, firstOfA);
    const B = operand('B', product.B, product.B.transposed, cols, firstOfB);
    this.defer((submission) => submission.commands().clearBuffer(header.buffer as GPUBuffer));
    A.measure();
    B.measure();

    // Planes take far more memory than entries, so B's are made a block at a time.
    const a = A.split(0, rows);
    const fitting = limitsOf(this.gpu).planeEntries / Math.max(depth, rows);
    forEachPiece(cols, LINES_PER_BAND * Math.max(1, Math.floor(fitting / LINES_PER_BAND)), (first, width) => {
      const sums = this.multiplyPlanes(
        program,
        planes,
        [rows, width, depth],
        [a, B.split(first, width), moduli],
      );
      this.dispatch({
        pipeline: program.rebuild,
        bindings: [result, header, sums, moduli],
        params: [rows, width, first, cols, firstOfA, firstOfB + first, bits, count],
        groups: groupsFor((rows * width) / 2, 64),
        flops: CONVERSION_FLOPS * planes * rows * width,
      });
    });
    this.plannedFlops = this.steps.reduce((sum, { flops }) => sum + flops, 0);

    const { mapped, release } = await this.readBack([result, 8 * rows * cols], [header, headerBytes]);
    const words = new Int32Array(mapped, 8 * rows * cols, headerBytes / 4);
    const exponents = new Float64Array(words).map((word) => (word || NaN) - EXPONENT_BIAS);
    return {
      entries: new Float64Array(mapped, 0, rows * cols),
      doubts: words[0],
      rowExponents: exponents.subarray(firstOfA, firstOfB),
      colExponents: exponents.subarray(firstOfB),
      release,
    };
  }

  /** The time of so many products of this order, on whatever the buffers hold. */
  async time(program: Program, order: number, repeats: number): Promise<number> {
    const { count, table } = program.moduli[USUAL_BITS];
    const operand = this.planesFor('A', program, count, order, order);
    const bindings = [operand, operand, this.bufferFor('moduli', table.byteLength)];
    for (let i = 0; i < repeats; i++)
      this.multiplyPlanes(program, SIZE_PLANES + count, [order, order, order], bindings);
    const start = performance.now();
    await this.finish();
    return performance.now() - start;
  }

  override close(): void {
    super.close([]);
    for (const slab of this.scratch.values()) this.giveBack(slab);
    this.scratch.clear();
  }

  private planesFor(role: string, program: Program, moduli: number, lines: number, depth: number): Slab {
    const wordsPerLine = depth * (SIZE_PLANES / 2 + moduli / program.residuesPerWord);
    return this.bufferFor(`planes of ${role}`, 4 * roundUp(lines, LINES_PER_BAND) * wordsPerLine);
  }

  private multiplyPlanes(program: Program, planes: number, extent: Extent, operands: Slab[]): Slab {
    const [rows, cols, depth] = extent;
    const sums = this.bufferFor('sums', 2 * planes * rows * cols);
    const blockFlops = 2 * BLOCK ** 2 * depth * planes;
    const fitting = Math.floor(
      (SUBMISSION_MS * this.gpu.speed.flopsPerMs) / (this.gpu.slowness * blockFlops),
    );
    forEachPiece(groupsFor(rows, BLOCK) * groupsFor(cols, BLOCK), Math.max(1, fitting), (first, blocks) =>
      this.dispatch({
        pipeline: program.multiply,
        bindings: [sums, ...operands],
        params: [...extent, planes, first, blocks],
        groups: planes * blocks,
        flops: blockFlops * blocks,
      }),
    );
    return sums;
  }

  /** A buffer of at least this size, from this point of the queue on. If it has to grow, its contents are lost. */
  private bufferFor(role: string, bytes: number): Slab {
    const old = this.scratch.get(role);
    const slab = old ?? { firstRow: 0, firstCol: 0, rows: 0, cols: 0 };
    this.scratch.set(role, slab);
    this.defer(() => {
      if (slab.buffer && slab.buffer.size >= bytes) return;
      this.giveBack(slab);
      slab.buffer = this.gpu.pool.take(Math.min(sizeClass(bytes), this.gpu.bindingBytes), USAGE.matrix);
      this.track(slab.buffer.size);
    });
    return slab;
  }

  private giveBack(slab: Slab): void {
    if (!slab.buffer) return;
    this.track(-slab.buffer.size);
    this.gpu.pool.giveBack(slab.buffer);
    slab.buffer = undefined;
  }

  /** The view as it is stored, without the gaps between its rows. */
  private upload(role: string, view: View): Slab {
    const [rows, cols] = storedShape(view);
    const slab = this.bufferFor(role, 8 * rows * cols);
    if (this.uploaded.get(role) === view) return slab;
    this.uploaded.set(role, view);
    forEachPiece(rows, Math.floor(BAND_ENTRIES / cols), (first, count) =>
      this.defer((submission) => {
        const { entries, start, stride } = storedEntries(view);
        copyRows(this.band, 0, cols, entries, start + first * stride, stride, count, cols);
        const words = new Float32Array(this.band.buffer, 0, 2 * count * cols);
        submission.write(slab.buffer as GPUBuffer, 8 * first * cols, words);
      }),
    );
    return slab;
  }

  /** Runs the queue, and maps the starts of these buffers, end to end. */
  private async readBack(
    ...parts: [Slab, bytes: number][]
  ): Promise<{ mapped: ArrayBuffer; release: () => void }> {
    const size = parts.reduce((sum, [, bytes]) => sum + sizeClass(Math.max(bytes, 2 ** 12)), 0);
    let staging: GPUBuffer | undefined;
    let mapping: Promise<unknown> = Promise.resolve();
    this.defer((submission) => {
      staging = this.gpu.pool.take(size, USAGE.staging);
      this.track(size);
      let offset = 0;
      for (const [{ buffer }, bytes] of parts) {
        submission.commands().copyBufferToBuffer(buffer as GPUBuffer, 0, staging, offset, bytes);
        offset += bytes;
      }
    });
    try {
      await this.finish(() => {
        mapping = (staging as GPUBuffer).mapAsync(MAP_MODE_READ);
        mapping.catch(() => undefined);
        this.counts.readbacks++;
      });
      const buffer = staging as GPUBuffer;
      const release = (): void => {
        buffer.unmap();
        this.gpu.pool.giveBack(buffer);
        this.track(-size);
      };
      return { mapped: await this.wait(mapping.then(() => buffer.getMappedRange())), release };
    } catch (error) {
      // A buffer with a mapping under way cannot go back to the pool.
      staging?.destroy();
      throw error;
    }
  }
}
