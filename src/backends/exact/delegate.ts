/** One job's f64 products on the GPU: it cuts them to fit, and finds each piece the precision that it needs. */
import type { Delegate, Multiply, Product } from '../cpu/delegating.js';
import { extentOf, flopsOf, pieceOf } from '../cpu/pieces.js';
import type { GpuBackend } from '../gpu/backend.js';
import type { Gpu } from '../gpu/gpu.js';
import type { GpuCounts, Kernels, Pacer } from '../kernels.js';
import { tapped } from '../tapped.js';
import { TILE, forEachPiece, roundUp } from '../view.js';
import { accept } from './accept.js';
import { programFor } from './arithmetic.js';
import { type Arithmetic, MOST_BITS, USUAL_BITS } from './moduli.js';
import type { Program } from './program.js';
import { type Answer, ExactQueue, limitsOf } from './queue.js';

const MOST_LINES = 2 ** 13;
/** A browser maps a small buffer from memory that it reuses, and the host can work on it while the next is made. */
const MOST_RESULT_ENTRIES = 2 ** 20;
/** The host works out up to this share of the entries one by one. More would take longer than a second try. */
const MOST_DOUBTS = 1 / 256;

/** The size of the fewest equal parts of at most so much. */
const evenly = (length: number, most: number): number =>
  roundUp(length / Math.ceil(length / Math.max(TILE, most)));

/**
 * B is cut into the largest blocks that the device takes. The pieces of one block are bands of rows, and share one
 * view of it, so that it is uploaded and probed once.
 */
function piecesOf(product: Product, gpu: Gpu): Product[] {
  const [[rows, cols, depth], most] = [extentOf(product), limitsOf(gpu)];
  const inTiles = (count: number): number => TILE * Math.floor(count / TILE);
  const length = evenly(depth, most.depth);
  const width = evenly(cols, inTiles(Math.min(MOST_LINES, most.entries / length)));
  const results = Math.min(MOST_RESULT_ENTRIES, most.entries);
  const height = evenly(rows, inTiles(Math.min(MOST_LINES, most.planeEntries / length, results / width)));
  const pieces: Product[] = [];
  forEachPiece(cols, width, (j) =>
    forEachPiece(depth, length, (k) => {
      const at = (i: number): Product => pieceOf(product, [i, j, k], [height, width, length]);
      const { B } = at(0);
      forEachPiece(rows, height, (i) => pieces.push({ ...at(i), B }));
    }),
  );
  return pieces;
}

export class ExactDelegate implements Delegate {
  private queue: ExactQueue | undefined;
  /** Keeps the device's buffers from being given back as idle. */
  private lease: Kernels | undefined;
  private bits = USUAL_BITS;
  /** After each refusal in a row, twice as many pieces go straight to the CPU. */
  private refusals = 0;
  private piecesToSkip = 0;
  private flopsPerPiece = 0;
  private flopsCounted = 0;
  private flopsAccepted = 0;

  constructor(
    readonly takes: Delegate['takes'],
    private readonly openGpu: () => Promise<GpuBackend>,
    private readonly pacer: Pacer,
    private readonly arithmetic?: Arithmetic,
  ) {}

  get counts(): GpuCounts {
    return this.queue?.counts ?? { dispatches: 0, submits: 0, readbacks: 0, peakBytes: 0 };
  }

  /** The pacer has also counted the tries whose answers were not used. */
  gpuShareOf(flops: number): number {
    const onHost = Math.max(0, Math.round(flops - this.flopsCounted));
    return this.flopsAccepted && this.flopsAccepted / (this.flopsAccepted + onHost);
  }

  async multiply(product: Product, here: Multiply): Promise<void> {
    const queue = (this.queue ??= await this.openQueue());
    const program = await this.pacer.wait(programFor(queue.gpu, this.arithmetic));
    let finishLast = async (): Promise<void> => undefined;
    for (const piece of piecesOf(product, queue.gpu)) {
      // The host finishes one piece while the device works on the next.
      const [next, last] = await Promise.allSettled([this.compute(queue, program, piece), finishLast()]);
      if (next.status === 'rejected') throw next.reason;
      if (last.status === 'rejected') {
        next.value?.release();
        throw last.reason;
      }
      finishLast = () => this.finish(piece, next.value, here);
    }
    await finishLast();
  }

  close(): void {
    this.queue?.close();
    this.lease?.close([]);
  }

  private async openQueue(): Promise<ExactQueue> {
    const { pacer } = this;
    const backend = await pacer.wait(this.openGpu());
    this.lease = backend.open('f32', pacer);
    const advance = (dispatched: number): void => {
      const flops = (this.flopsPerPiece * dispatched) / queue.plannedFlops;
      this.flopsCounted += flops;
      pacer.advance(flops);
    };
    const queue: ExactQueue = new ExactQueue(backend.gpu, { ...tapped(pacer, advance), profile: undefined });
    return queue;
  }

  /** Nothing, if the entries of a line differ too much in size even for the most bits. */
  private async compute(queue: ExactQueue, program: Program, piece: Product): Promise<Answer | undefined> {
    if (this.piecesToSkip-- > 0) return undefined;
    this.flopsPerPiece = flopsOf(piece);
    for (;;) {
      const answer = await queue.compute(program, this.bits, piece);
      if (answer.doubts <= MOST_DOUBTS * answer.entries.length) {
        this.refusals = 0;
        return answer;
      }
      answer.release();
      if (this.bits === MOST_BITS) break;
      // A job's products are much alike, so its later ones start here.
      [this.bits, this.flopsPerPiece] = [MOST_BITS, 0];
    }
    this.piecesToSkip = 2 ** this.refusals++ - 1;
    return undefined;
  }

  private async finish(piece: Product, answer: Answer | undefined, here: Multiply): Promise<void> {
    const isAccepted = answer && (await accept(this.pacer, piece, answer).finally(() => answer.release()));
    if (!isAccepted) return here(piece);
    this.flopsAccepted += flopsOf(piece) - 2 * piece.A.cols * answer.doubts;
    this.flopsCounted -= 2 * piece.A.cols * answer.doubts;
  }
}
