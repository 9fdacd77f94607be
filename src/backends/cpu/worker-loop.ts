/** What a worker is sent. Tasks are numbered from 0 on, and task t waits in slot t mod `slots`. */
export interface WorkerSetup {
  modules: WebAssembly.Module[];
  memory: WebAssembly.Memory;
  scratch: number;
  /** This worker's position among the pool's. */
  index: number;
  /** Indexed by the constants below. */
  counters: Int32Array;
  /** Each slot holds an index into `names`, then the arguments. */
  tasks: Float64Array;
  slots: number;
  names: string[];
}

/** Counts of tasks, each in a cache line of its own. */
export const PUBLISHED = 0;
export const CLAIMED = 16;
export const DONE = 32;
/** The memory's size. */
export const PAGES = 48;
/** From here on, a flag for each worker, which it sets when it finishes a task. */
export const HAS_WORKED = 64;

/** Within a job the next task is usually microseconds away, sooner than a sleeping worker could wake. */
const POLLS_BEFORE_SLEEP = 300_000;

/**
 * A worker's program: a function of its WorkerSetup. It is text because a transpiler or a coverage tool
 * would add calls to helpers that the worker does not have. `memory.grow(0)` tells this thread's instances
 * how far another thread has grown the memory.
 */
export const WORKER_LOOP = `({ modules, memory, scratch, index, counters, tasks, slots, names }) => {
  const kernels = {};
  for (const module of modules) {
    Object.assign(kernels, new WebAssembly.Instance(module, { env: { memory } }).exports);
    kernels.setScratch(scratch);
  }
  const slotLength = tasks.length / slots;
  for (let knownPages = 0, idlePolls = 0; ; ) {
    const task = Atomics.load(counters, ${CLAIMED});
    if (task === Atomics.load(counters, ${PUBLISHED})) {
      if (++idlePolls > ${POLLS_BEFORE_SLEEP}) Atomics.wait(counters, ${PUBLISHED}, task);
    } else if (Atomics.compareExchange(counters, ${CLAIMED}, task, task + 1) === task) {
      if (knownPages !== counters[${PAGES}]) {
        knownPages = counters[${PAGES}];
        memory.grow(0);
      }
      const at = (task & (slots - 1)) * slotLength;
      Reflect.apply(kernels[names[tasks[at]]], undefined, tasks.subarray(at + 1, at + slotLength));
      counters[${HAS_WORKED} + index] = 1;
      Atomics.add(counters, ${DONE}, 1);
      Atomics.notify(counters, ${DONE});
      idlePolls = 0;
    }
  }
}`;
