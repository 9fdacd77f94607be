/** Time as the policy sees it, so that a test can put a simulated clock in its place. */
export interface Clock {
  /** Milliseconds. Some browsers round them to whole ones. */
  now(): number;
  /** Runs `action` after so long. Returns a function that calls it off. */
  after(ms: number, action: () => void): () => void;
}

export const SYSTEM_CLOCK: Clock = {
  now: () => performance.now(),
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
};
