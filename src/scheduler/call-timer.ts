import type { Clock } from './clock.js';

const HEARTBEAT_MS = 250;
/** A hidden tab still runs a timer every second. A longer silence means that the page was suspended. */
const LONGEST_SILENCE_MS = 2000;

/** Times a context's calls, but only those whose time is their own. */
export class CallTimer {
  private running = 0;
  private started = 0;

  constructor(private readonly clock: Clock) {}

  /** All work that competes with a timed call must run through here, or through `time`. */
  async count<T>(work: () => Promise<T>): Promise<T> {
    this.running++;
    this.started++;
    try {
      return await work();
    } finally {
      this.running--;
    }
  }

  /** Calls `onTime` if the work succeeds, with no other beside it and no suspension of the page. */
  async time<T>(work: () => Promise<T>, onTime: (ms: number) => void): Promise<T> {
    const { clock } = this;
    const [start, turn] = [clock.now(), this.started + 1];
    let [lastBeat, isDisturbed] = [start, this.running > 0];
    let stop: (() => void) | undefined;
    const beat = (): void => {
      isDisturbed ||= clock.now() - lastBeat > LONGEST_SILENCE_MS;
      lastBeat = clock.now();
      stop = clock.after(HEARTBEAT_MS, beat);
    };
    beat();
    const value = await this.count(work).finally(() => stop?.());
    const end = clock.now();
    if (!isDisturbed && this.started === turn && end - lastBeat <= LONGEST_SILENCE_MS) onTime(end - start);
    return value;
  }
}
