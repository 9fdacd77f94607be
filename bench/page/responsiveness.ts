import { type BackendName, createContext } from 'webgpu-linalg';
import type { Responsiveness } from '../protocol.js';
import { makeProblem } from '../problems/problem.js';

const ORDER = 2048;
/** A slow back end is cancelled after this long, and a quick one near its end. */
const WATCHED_MS: Record<BackendName, number> = { gpu: 10_000, cpu: 10_000, reference: 4000 };
const WATCHED_FRACTION = 0.85;

/** Watches the page's thread during an inverse, and then cancels it from a task of the page's own. */
export async function responsiveness(backend: BackendName): Promise<Responsiveness> {
  const context = createContext();
  const inputOf = (order: number): { rows: number; cols: number; data: ArrayLike<number> } => ({
    rows: order,
    cols: order,
    data: makeProblem({ operation: 'inverse', order }, backend === 'gpu' ? 'f32' : 'f64').A,
  });
  await context.inverse(inputOf(200), { backend });
  const A = inputOf(ORDER);

  const controller = new AbortController();
  let fraction = 0;
  const start = performance.now();
  const ended = context
    .inverse(A, { backend, signal: controller.signal, onProgress: (done) => (fraction = done) })
    .then(
      () => Promise.reject(new Error('The inverse finished although it was cancelled.')),
      () => performance.now(),
    );
  let lastTurn = performance.now();
  const readInputMs = lastTurn - start;
  let longestHoldMs = 0;
  while (lastTurn - start < WATCHED_MS[backend] && fraction < WATCHED_FRACTION) {
    await new Promise((resolve) => setTimeout(resolve));
    longestHoldMs = Math.max(longestHoldMs, performance.now() - lastTurn);
    lastTurn = performance.now();
  }
  controller.abort();
  return { backend, readInputMs, longestHoldMs, cancelMs: (await ended) - lastTurn };
}
