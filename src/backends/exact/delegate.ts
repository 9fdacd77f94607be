/** One job's f64 products on the GPU: it cuts them to fit, and finds each piece the precision that it needs. */
import type { Delegate, Multiply, Product } from '../cpu/delegating.js';
import { type Extent, extentOf, flopsOf, pieceOf } from '../cpu/pieces.js';
import type { GpuBackend } from '../gpu/backend.js';
import type { GpuCounts, Kernels, Pacer } from '../kernels.js';
import { forEachPiece, roundUp } from '../view.js';
import { accept } from './accept.js';
import { programFor } from './arithmetic.js';
import { type Arithmetic, MOST_BITS, USUAL_BITS } from './moduli.js';
import type { Program } from './program.js';
import { type Answer, ExactQueue, LINES_PER_BAND, MOST_DEPTH } from './queue.js';

/** The most entries of each matrix of a piece, and what one of them may take in one buffer. */
const MOST_ENTRIES = 2 ** 21;
const BYTES_PER_ENTRY = 64;
const MOST_LINES = 2 ** 15;
/** The host works out up to this share of the entries one by one. More would take longer than a second try. */
const MOST_DOUBTS = 1 / 256;

/** Halves the longest side until a piece fits. The depth goes last, since each part of it is read back. */
function piecesOf(product: Product, mostEntries: number): Product[] {
  const whole = extentOf(product);
  const size: [number, number, number] = [...whole];
  size[2] = roundUp(whole[2] / Math.ceil(whole[2] / MOST_DEPTH));
  for (;;) {
    const [rows, cols] = size.map((lines) => roundUp(lines, LINES_PER_BAND));
    const [lines, depth] = [Math.max(rows, cols), size[2]];
    if (lines <= MOST_LINES && Math.max(rows * cols, lines * depth) <= mostEntries) break;
    const longest = size.indexOf(Math.max(...size));
    if (size[longest] <= LINES_PER_BAND) break;
    size[longest] = roundUp(size[longest] / 2, LINES_PER_BAND);
  }
  const starts: Extent[] = [];
  forEachPiece(whole[0], size[0], (i) =>
    forEachPiece(whole[1], size[1], (j) => forEachPiece(whole[2], size[2], (k) => starts.push([i, j, k]))),
  );
  return starts.map((start) => pieceOf(product, start, size));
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
    const mostEntries = Math.min(MOST_ENTRIES, queue.gpu.bindingBytes / BYTES_PER_ENTRY);
    let finishLast = async (): Promise<void> => undefined;
    for (const piece of piecesOf(product, mostEntries)) {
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
    const queue: ExactQueue = new ExactQueue(backend.gpu, {
      isDue: () => pacer.isDue(),
      pause: () => pacer.pause(),
      wait: (promise) => pacer.wait(promise),
      advance: (dispatched) => {
        const flops = (this.flopsPerPiece * dispatched) / queue.plannedFlops;
        this.flopsCounted += flops;
        pacer.advance(flops);
      },
    });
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
