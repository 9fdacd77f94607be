/** Something that can happen once and end any number of waits: a cancel, a lost device, the end of a context. */
export class Interrupt {
  private cause: { reason: unknown } | undefined;
  private readonly waiters = new Set<(reason: unknown) => void>();

  fire(reason: unknown): void {
    this.cause ??= { reason };
    for (const reject of this.waiters) reject(this.cause.reason);
  }

  get isAwaited(): boolean {
    return this.waiters.size > 0;
  }

  throwIfFired(): void {
    if (this.cause) throw this.cause.reason;
  }

  /** Unlike a race with a lasting promise, this leaves nothing behind once it has settled. */
  async race<T>(promise: Promise<T>): Promise<T> {
    let waiter!: (reason: unknown) => void;
    const interrupted = new Promise<never>((_, reject) => (waiter = reject));
    this.waiters.add(waiter);
    if (this.cause) waiter(this.cause.reason);
    try {
      return await Promise.race([interrupted, promise]);
    } finally {
      this.waiters.delete(waiter);
    }
  }
}
