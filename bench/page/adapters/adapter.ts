import type { Contender } from '../../contenders.js';
import type { Operation } from '../../operations.js';
import type { Problem, Solutions } from '../../problems/problem.js';
import type { Counts, Job } from '../../protocol.js';

/** One operation of a library, whose input is in place. */
export interface Timed<Solution, Result = unknown> {
  /** What is on the clock, with nothing around it. It is awaited only if it returns a promise. */
  call(this: void): Result | Promise<Result>;
  /** Off the clock: converts the library's own result to the layout that the checks read. */
  solution?(result: Result): Solution | Promise<Solution>;
  /** Frees what the library cannot leave to the garbage collector. */
  release?(this: void, result: Result): void;
  /** For calls that only queue their work: waits for all of it. */
  flush?(): Promise<void>;
}

export function timed<Result, Solution>(
  call: () => Result | Promise<Result>,
  solution: (result: Result) => Solution | Promise<Solution>,
  release?: (result: Result) => void,
): Timed<Solution, Result> {
  return { call, solution, release };
}

/** A library leaves out the operations that it lacks. */
export type Calls = { [Op in Operation]?: Timed<Solutions[Op]> };

export interface Prepared {
  calls: Calls;
  counts?(): Counts;
  dispose?(): void;
}

/** Sets a library up and builds its input objects, off the clock. */
export type Adapter = (problem: Problem, contender: Contender, job: Job) => Prepared | Promise<Prepared>;

export function callFor({ calls }: Prepared, { work, contender }: Job): Timed<Solutions[Operation]> {
  const call = calls[work.operation];
  if (!call) throw new Error(`The adapter of ${contender} has no ${work.operation}.`);
  return call;
}
