import type { Contender } from '../../contenders.js';
import type { Operation } from '../../operations.js';
import type { Counts } from '../../protocol.js';
import type { Problem, Solutions } from '../problem.js';

/** A finished call. Its methods run off the clock. */
export interface Outcome<Solution> {
  /** Converts the library's own result to the layout that the checks read. */
  solution(): Solution;
  /** Frees what the library cannot leave to the garbage collector. */
  release?(): void;
  counts?: Counts;
}

/** The timed calls. A library leaves out the operations that it lacks. */
export type Calls = { [Op in Operation]?: () => Outcome<Solutions[Op]> | Promise<Outcome<Solutions[Op]>> };

/** Sets a library up and builds its input objects, off the clock. */
export type Adapter = (problem: Problem, contender: Contender) => Calls | Promise<Calls>;
