/** What a worker is sent. Tasks are numbered from 0 on, and task t waits in slot t mod `slots`. */
export interface WorkerSetup {
  modules: WebAssembly.Module[];
  memory: WebAssembly.Memory;
  scratch: number;
  /** Counts of the tasks that are published, claimed and done; then the memory's size in pages. */
  counters: Int32Array;
  /** Each slot holds an index into `names`, then the arguments. */
  tasks: Float64Array;
  slots: number;
  names: string[];
}

export const PUBLISHED = 0;
export const CLAIMED = 16;
export const DONE = 32;
export const PAGES = 48;

/** The whole life of a worker. It is sent as source text, so it may refer to nothing outside itself. */
export function workerLoop(
  setup: WorkerSetup,
  published: number,
  claimed: number,
  done: number,
  pages: number,
): void {
  const { counters, tasks, slots, memory } = setup;
  const kernels: Record<string, (...args: number[]) => void> = {};
  for (const module of setup.modules) {
    Object.assign(kernels, new WebAssembly.Instance(module, { env: { memory } }).exports);
    kernels.setScratch(setup.scratch);
  }
  const slotLength = tasks.length / slots;
  let knownPages = 0;
  for (let idlePolls = 0; ;) {
    const task = Atomics.load(counters, claimed);
    if (task === Atomics.load(counters, published)) {
      // Within a job the next task is usually microseconds away, sooner than a sleeper could wake.
      if (++idlePolls > 300_000) Atomics.wait(counters, published, task);
    } else if (Atomics.compareExchange(counters, claimed, task, task + 1) === task) {
      if (knownPages !== counters[pages]) {
        // Growing by nothing tells this thread's instance how far another thread has grown the memory.
        knownPages = counters[pages];
        memory.grow(0);
      }
      const at = (task & (slots - 1)) * slotLength;
      Reflect.apply(kernels[setup.names[tasks[at]]], undefined, tasks.subarray(at + 1, at + slotLength));
      Atomics.add(counters, done, 1);
      Atomics.notify(counters, done);
      idlePolls = 0;
    }
  }
}
