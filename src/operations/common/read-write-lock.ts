/** Orders the calls on one object. Those that use it run side by side, and one that changes it runs alone. */
export class Turns {
  /** When all the calls so far are over, and when all those up to the last change are. */
  private allOver: Promise<void> = Promise.resolve();
  private changesOver = this.allOver;

  /** `call` must wait for `turn` before it does anything but give up. */
  take<T>(kind: 'use' | 'change', call: (turn: Promise<void>) => Promise<T>): Promise<T> {
    const result = call(kind === 'change' ? this.allOver : this.changesOver);
    this.allOver = Promise.allSettled([this.allOver, result]).then(() => undefined);
    if (kind === 'change') this.changesOver = this.allOver;
    return result;
  }
}
