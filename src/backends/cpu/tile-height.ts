/**
 * Six rows in GEMM's register tile hide the latency of a multiply-add better than four, and are a fifth
 * faster on some processors; but they need 15 registers, and in an engine that spills they are far slower.
 * The bits are the same, so a measurement chooses.
 */
import type { Machine } from './machine.js';

/** After so many flops of GEMM, a trial of so many times 2²⁰. The first only gets the engine to optimize both loops. */
const TRIALS = [
  [2e7, 2],
  [3e8, 8],
  [3e9, 16],
  [3e10, 16],
];
const ROUNDS = 3;
const CLEAR_GAIN = 0.95;

let height = 4;
let flopsSoFar = 0;
let trialsDone = 0;

function sixIsFaster(machine: Machine, count: number): boolean {
  const time = (rows: number): number => {
    const start = performance.now();
    machine.call('repeatMicroKernel', 'f64', [count, rows]);
    return performance.now() - start;
  };
  let [four, six] = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++)
    [four, six] = [Math.min(four, time(4)), Math.min(six, time(6))];
  return six < CLEAR_GAIN * four;
}

/** The height to use for the next so many flops. */
export function tileHeight(machine: Machine, flops: number): number {
  if (trialsDone < TRIALS.length && flopsSoFar >= TRIALS[trialsDone][0])
    height = sixIsFaster(machine, TRIALS[trialsDone++][1]) ? 6 : 4;
  flopsSoFar += flops;
  return height;
}
