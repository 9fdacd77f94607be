const AT_ONCE: Promise<void> = /* @__PURE__ */ Promise.resolve();

/** Orders the calls on one object: readers run side by side, and a writer runs alone. */
export class ReadWriteLock {
  /** When all the calls so far are over, and when all those up to the last writer are. */
  private allOver = AT_ONCE;
  private writesOver = AT_ONCE;

  /** `call` must wait for `granted` before it does anything but give up. */
  acquire<T>(kind: 'read' | 'write', call: (granted: Promise<void>) => Promise<T>): Promise<T> {
    const result = call(kind === 'write' ? this.allOver : this.writesOver);
    this.allOver = Promise.allSettled([this.allOver, result]).then(() => undefined);
    if (kind === 'write') this.writesOver = this.allOver;
    return result;
  }
}
