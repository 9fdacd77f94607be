/**
 * Shares a product between this thread and workers that cannot share its memory. A piece takes its block of C
 * along, and the depth is cut where the kernel cuts it, so the bits are the same whoever makes it.
 */
import { FLOAT, type FloatArray, type RealDType } from '../../matrix/dtype.js';
import type { Pacer } from '../kernels.js';
import { copyRows } from '../rows.js';
import { roundUp } from '../view.js';
import type { Multiply, Product } from './delegating.js';
import { type Machine, SCRATCH_BYTES } from './machine.js';
import { loadModule } from './module.js';
import { type Extent, extentOf, flopsOf, pieceOf, storedEntries, storedShape } from './pieces.js';
import { Crew, type Hand } from './worker-crew.js';

/** A multiple of BLOCK_DEPTH in wasm/gemm.ts. */
const DEPTH = 512;
const LEAST_SIDE = 64;
/** A piece is about 10 ms of work at most. */
const [LEAST_PIECE_BYTES, MOST_PIECE_BYTES] = [2 ** 20, 6 * 2 ** 20];
/** A worker is sent its next piece before it needs it. With the copy in its own memory, it then holds three. */
const PIECES_AHEAD = 2;
/** Workers may hold this share of what the heap does. The host holds about as much again, in inputs and results. */
const MEMORY_SHARE = 0.75;
const PIECES_PER_THREAD = 3;
/** Entries between rows, which keep a column out of one cache set. */
const GAP = 8;
/** After so long this thread makes a piece itself, and a worker that still holds one after the second time is dead. */
const [PATIENCE_MS, SILENCE_MS] = [100, 3000];

/** A block of C, from the depth to which it has been summed. */
interface Block {
  readonly start: Extent;
  readonly size: Extent;
}

/** They are all nearly of one size, since the CPU has another kernel for a sliver, with other bits. */
function blocksOf(whole: Extent, mostEntries: number, wanted: number): Block[] {
  const counts = [1, 1];
  for (;;) {
    const [rows, cols] = counts.map((count, d) => whole[d] / count);
    const fits = rows * cols + (rows + cols) * Math.min(DEPTH, whole[2]) <= mostEntries;
    const isEnough = counts[0] * counts[1] >= wanted || Math.max(rows, cols) < 4 * LEAST_SIDE;
    if ((fits && isEnough) || Math.max(rows, cols) < 2 * LEAST_SIDE) break;
    counts[rows >= cols ? 0 : 1]++;
  }
  const [down, across] = counts.map((count, d) => {
    const edge = (part: number): number => roundUp((part * whole[d]) / count);
    return Array.from({ length: count }, (_, part) => [edge(part), edge(part + 1) - edge(part)]);
  });
  return down.flatMap(([i, rows]) =>
    across.map(([j, cols]): Block => ({ start: [i, j, 0], size: [rows, cols, DEPTH] })),
  );
}

/** One product under way. */
class SharedProduct {
  private readonly away = new Set<Block>();
  private flopsReturned = 0;
  private wake: (() => void) | undefined;

  constructor(
    private readonly team: WorkerProducts,
    private readonly hands: readonly Hand[],
    private readonly product: Product,
    /** The blocks that nobody is working on. */
    private readonly waiting: Block[],
    private readonly dtype: RealDType,
    private readonly pacer: Pacer,
  ) {}

  async run(here: Multiply): Promise<void> {
    const { waiting, away, pacer } = this;
    try {
      while (waiting.length + away.size > 0) {
        this.handOut();
        const block = waiting.shift();
        if (block) {
          await here(pieceOf(this.product, block.start, block.size));
          this.goOn(block);
          // Workers are heard only between turns of the event loop.
          if (this.hands.some(({ isDead }) => !isDead)) await pacer.pause();
        } else if (!(await this.hearsInTime())) {
          waiting.push(...away);
          away.clear();
        }
        pacer.advance(this.flopsReturned);
        this.flopsReturned = 0;
      }
    } finally {
      away.clear();
    }
  }

  /** One block stays for this thread, and no worker is sent a second while it would then finish last. */
  private handOut(): void {
    for (let held = 0; held < PIECES_AHEAD; held++)
      this.hands.forEach((hand, index) => {
        const isSpare = this.waiting.length > 1 + held * this.hands.length;
        if (isSpare && hand.isReady && hand.replies.length === held) this.send(hand, index);
      });
  }

  private goOn({ start: [i, j, k], size }: Block): void {
    if (k + DEPTH < this.product.A.cols) this.waiting.push({ start: [i, j, k + DEPTH], size });
  }

  private hearsInTime(): Promise<boolean> {
    let timer: ReturnType<typeof setTimeout>;
    const heard = new Promise<boolean>((resolve) => {
      this.wake = () => resolve(true);
      timer = setTimeout(resolve, PATIENCE_MS, false);
    });
    return this.pacer.wait(heard).finally(() => clearTimeout(timer));
  }

  private send(hand: Hand, index: number): void {
    // A copy stands for this one errand: the block itself may be taken back and sent again.
    const block = { ...(this.waiting.shift() as Block) };
    const piece = pieceOf(this.product, block.start, block.size);
    const { bytes: entryBytes } = FLOAT[this.dtype];
    let length = 0;
    const [c, a, b] = [piece.C, piece.A, piece.B].map((view) => {
      const [[rows, cols], at] = [storedShape(view), length];
      length += rows * (cols + GAP);
      const located = [this.team.crew.base + at * entryBytes, (cols + GAP) * entryBytes];
      return { view, rows, cols, at, located };
    });
    const entriesIn = (buffer: ArrayBuffer): FloatArray =>
      this.dtype === 'f32' ? new Float32Array(buffer) : new Float64Array(buffer);
    const buffer = hand.bufferFor(roundUp(length * entryBytes, 2 ** 18));
    for (const { view, rows, cols, at } of piece.update === 'set' ? [a, b] : [c, a, b]) {
      const { entries, start, stride } = storedEntries(view);
      copyRows(entriesIn(buffer), at, cols + GAP, entries, start, stride, rows, cols);
    }
    const args = [
      ...c.located,
      ...[a, b].flatMap(({ located, view }) => [...located, +view.transposed]),
      ...extentOf(piece),
      piece.update === 'subtract' ? -1 : 1,
      +(piece.update === 'set'),
      this.team.machine.tileHeight.forNext(flopsOf(piece)),
    ];
    const errand = { buffer, bytes: length * entryBytes, resultBytes: a.at * entryBytes, args };
    const silence = setTimeout(hand.stop, SILENCE_MS);
    (silence as { unref?: () => void }).unref?.();
    this.away.add(block);
    hand.send({ ...errand, kernel: `gemm_${this.dtype}` }, (result) => {
      clearTimeout(silence);
      if (!this.away.delete(block)) return;
      this.wake?.();
      if (!result) return void this.waiting.push(block);
      const { entries, start, stride } = storedEntries(piece.C);
      copyRows(entries, start, stride, entriesIn(result), 0, c.cols + GAP, c.rows, c.cols);
      this.flopsReturned += flopsOf(piece);
      this.pacer.workersUsed?.add(index);
      this.goOn(block);
    });
  }
}

/** A back end's workers, for all its jobs. */
export class WorkerProducts {
  static async create(machine: Machine, workers: number): Promise<WorkerProducts> {
    return new WorkerProducts(machine, new Crew(await loadModule('core', false), workers, SCRATCH_BYTES));
  }

  private constructor(
    readonly machine: Machine,
    readonly crew: Crew,
  ) {}

  multiply(product: Product, here: Multiply, dtype: RealDType, pacer: Pacer): Promise<void> {
    const budget = (MEMORY_SHARE * this.machine.heap.usedBytes) / (1 + PIECES_AHEAD);
    const count = Math.max(1, Math.min(this.crew.size, Math.floor(budget / (2 * LEAST_PIECE_BYTES))));
    const pieceBytes = Math.max(LEAST_PIECE_BYTES, Math.min(MOST_PIECE_BYTES, budget / count));
    const blocks = blocksOf(
      extentOf(product),
      pieceBytes / FLOAT[dtype].bytes,
      PIECES_PER_THREAD * (1 + count),
    );
    return new SharedProduct(this, this.crew.muster(count), product, blocks, dtype, pacer).run(here);
  }
}
