import type { Pacer } from './kernels.js';

/** A job's pacer, but that finished work goes to `advance`, which passes on what it sees fit. */
export function tapped(pacer: Pacer, advance: Pacer['advance']): Pacer {
  return {
    get fastLoops() {
      return pacer.fastLoops;
    },
    profile: pacer.profile,
    workersUsed: pacer.workersUsed,
    advance,
    isDue: () => pacer.isDue(),
    pause: () => pacer.pause(),
    wait: (promise) => pacer.wait(promise),
  };
}
