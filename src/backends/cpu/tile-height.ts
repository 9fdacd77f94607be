/**
 * Six rows in GEMM's register tile hide the latency of a multiply-add better than four, and are a fifth
 * faster on some processors; but they need 15 registers, and in an engine that spills they are far slower.
 * The bits are the same, so a measurement chooses.
 */

/** [GEMM flops before the trial, its length in 2²⁰ flops]. The first trial only gets the engine to optimize both loops. */
const TRIALS = [
  [2e7, 2],
  [3e8, 8],
  [3e9, 16],
  [3e10, 16],
];
const ROUNDS = 3;
const CLEAR_GAIN = 0.95;

export class TileHeight {
  private height = 4;
  private flopsSoFar = 0;
  private trialsDone = 0;

  constructor(private readonly repeatMicroKernel: (count: number, rows: number) => void) {}

  /** The height to use for a product of this many flops. */
  forNext(flops: number): number {
    if (this.trialsDone < TRIALS.length && this.flopsSoFar >= TRIALS[this.trialsDone][0])
      this.height = this.sixIsFaster(TRIALS[this.trialsDone++][1]) ? 6 : 4;
    this.flopsSoFar += flops;
    return this.height;
  }

  private sixIsFaster(count: number): boolean {
    const time = (rows: number): number => {
      const start = performance.now();
      this.repeatMicroKernel(count, rows);
      return performance.now() - start;
    };
    let [four, six] = [Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++)
      [four, six] = [Math.min(four, time(4)), Math.min(six, time(6))];
    return six < CLEAR_GAIN * four;
  }
}
