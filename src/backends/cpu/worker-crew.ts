/** Workers with memory of their own, which take pieces of products in transferred buffers. */
import { type WorkerHandle, spawnWorker } from './spawn.js';

/** Where a worker's scratch starts, clear of the module's own data. */
const RESERVED = 4096;
/** Far more than a piece takes, and little enough for a phone to set aside in each worker. */
const MOST_PAGES = 512;
/** Once this many workers have died for each place, as under a policy that forbids them, no more are started. */
const MOST_DEATHS = 3;

/** One call of a kernel on the start of a buffer. The first `resultBytes` of it come back changed. */
export interface Errand {
  readonly buffer: ArrayBuffer;
  readonly bytes: number;
  readonly resultBytes: number;
  readonly kernel: string;
  /** Addresses count from the crew's `base`. */
  readonly args: readonly number[];
}

/** It is text for the reason that WORKER_LOOP is. Its first message says that it is ready. */
const PROGRAM = `({ module, base }, port) => {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: ${MOST_PAGES} });
  const kernels = new WebAssembly.Instance(module, { env: { memory } }).exports;
  kernels.setScratch(${RESERVED});
  port.onmessage = ({ data: { buffer, bytes, resultBytes, kernel, args } }) => {
    memory.grow(Math.max(0, Math.ceil((base + bytes - memory.buffer.byteLength) / 65536)));
    new Uint8Array(memory.buffer, base).set(new Uint8Array(buffer, 0, bytes));
    kernels[kernel](...args);
    new Uint8Array(buffer).set(new Uint8Array(memory.buffer, base, resultBytes));
    port.postMessage(buffer, [buffer]);
  };
  port.postMessage(0);
}`;

/** Hears an errand's buffer, which is valid only during the call, or nothing if the worker has died. */
type Reply = (buffer?: ArrayBuffer) => void;

export class Hand {
  /** One for each errand that it holds, oldest first. */
  readonly replies: Reply[] = [];
  isDead = false;
  private hasAnswered = false;
  private handle: WorkerHandle | undefined;
  private readonly spare: ArrayBuffer[] = [];

  constructor(setup: object) {
    spawnWorker(setup, this.stop, PROGRAM, this.hear).then((handle) => {
      this.handle = handle;
      if (this.isDead) void handle.terminate();
    }, this.stop);
  }

  get isReady(): boolean {
    return this.hasAnswered && this.handle !== undefined && !this.isDead;
  }

  bufferFor(bytes: number): ArrayBuffer {
    const buffer = this.spare.pop();
    return buffer && buffer.byteLength >= bytes ? buffer : new ArrayBuffer(bytes);
  }

  send(errand: Errand, reply: Reply): void {
    this.replies.push(reply);
    this.handle?.postMessage(errand, [errand.buffer]);
  }

  readonly stop = (): void => {
    if (this.isDead) return;
    this.isDead = true;
    void this.handle?.terminate();
    for (const reply of this.replies.splice(0)) reply();
  };

  private readonly hear = (message: unknown): void => {
    this.hasAnswered = true;
    if (!message) return;
    this.replies.shift()?.(message as ArrayBuffer);
    this.spare.push(message as ArrayBuffer);
  };
}

export class Crew {
  /** The address at which a worker puts an errand's buffer. */
  readonly base: number;
  private hands: Hand[] = [];
  private deaths = 0;

  constructor(
    private readonly module: WebAssembly.Module,
    readonly size: number,
    scratchBytes: number,
  ) {
    this.base = RESERVED + scratchBytes;
  }

  /** So many workers, some of which may be starting or dead. */
  muster(count: number): Hand[] {
    for (let i = 0; i < count; i++) {
      const hand = this.hands.at(i);
      if (!hand || (hand.isDead && ++this.deaths < MOST_DEATHS * count))
        this.hands[i] = new Hand({ module: this.module, base: this.base });
    }
    return this.hands.slice(0, count);
  }

  /** The next large product starts new workers. */
  stop(): void {
    for (const hand of this.hands) hand.stop();
    [this.hands, this.deaths] = [[], 0];
  }
}
