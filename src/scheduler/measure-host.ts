import { type Backend, type Pacer, UNPACED } from '../backends/kernels.js';
import type { Clock } from './clock.js';

/** A product of this shape is one task, so it runs on this thread alone. */
const [ROWS, COLS, DEPTH] = [24, 128, 256];
const ROUNDS = 4;
const ROUND_MS = 3;
/** Ends a round on a clock that is very coarse, or that a test has stopped. */
const MOST_PRODUCTS = 400;

/** The f64 flops of one thread in a millisecond, or 0 if the clock cannot tell. */
export async function measureHost(backend: Backend, pacer: Pacer, clock: Clock): Promise<number> {
  const k = backend.open('f64', UNPACED);
  try {
    const [C, A, B] = [k.allocate(ROWS, COLS), k.allocate(ROWS, DEPTH), k.allocate(DEPTH, COLS)];
    const mark = k.allocate(1, 1);
    /** Multiplies until the clock has moved on by more than `ms`, and gives the rate. */
    const multiplyFor = async (ms: number): Promise<number> => {
      const start = clock.now();
      for (let products = 1; products <= MOST_PRODUCTS; products++) {
        k.gemm(C, 'set', A, B);
        await k.read(mark);
        const elapsed = clock.now() - start;
        if (elapsed > ms) return (2 * ROWS * COLS * DEPTH * products) / elapsed;
      }
      return 0;
    };
    // The best round counts: the first is slow until the engine has optimized the kernel, and any may be disturbed.
    let best = 0;
    for (let round = 0; round < ROUNDS; round++) {
      await pacer.pause();
      // Starting on a tick, as it ends on one, a round is timed to within a product however coarse the clock.
      await multiplyFor(0);
      best = Math.max(best, await multiplyFor(ROUND_MS));
    }
    return best;
  } finally {
    k.close([]);
  }
}
