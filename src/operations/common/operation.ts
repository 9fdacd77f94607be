/** How an operation is declared, and bound to a context. */
import { Scheduler } from '../../scheduler/scheduler.js';
import type { Footprint, HasFootprint } from './memory.js';

/** What the shared first steps of a call must know of an operation. */
export interface Declaration {
  readonly name: string;
  /** Its first operand must be square. */
  readonly isSquare?: boolean;
  readonly footprint?: Footprint;
}

/** An operation as one context runs it. */
export interface Operation extends Declaration {
  readonly scheduler: Scheduler;
}

interface Definition {
  readonly declaration: Declaration;
  readonly implement: (op: Operation) => object;
}

/** The top-level functions run on it. A scheduler starts nothing until a call needs it. */
const defaultScheduler = /* @__PURE__ */ new Scheduler();
const definitions = /* @__PURE__ */ new WeakMap<object, Definition>();

/** The top-level function. `implement` is called once more for each context. */
export function operation<F extends object>(
  declaration: Declaration & { footprint: Footprint },
  implement: (op: Operation) => F,
): F & HasFootprint;
export function operation<F extends object>(declaration: Declaration, implement: (op: Operation) => F): F;
export function operation(declaration: Declaration, implement: (op: Operation) => object): object {
  const topLevel = implement({ ...declaration, scheduler: defaultScheduler });
  definitions.set(topLevel, { declaration, implement });
  return topLevel;
}

export function definitionOf(topLevel: object): Definition {
  const definition = definitions.get(topLevel);
  if (definition) return definition;
  throw new TypeError('Every export of operations/index.ts must be made by operation().');
}
