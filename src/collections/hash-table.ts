export const MOST_BUCKETS = 2 ** 24;

export interface Chained<E> {
  readonly hash: number;
  nextInBucket: E | undefined;
}

/** Entries chained in a power-of-two number of buckets. The owner decides when to resize. */
export class HashTable<E extends Chained<E>> {
  private buckets = new Array<E | undefined>(1);

  get capacity(): number {
    return this.buckets.length;
  }

  find(hash: number, matches: (entry: E) => boolean): E | undefined {
    let entry = this.buckets[this.indexOf(hash)];
    while (entry && !(entry.hash === hash && matches(entry))) entry = entry.nextInBucket;
    return entry;
  }

  insert(entry: E): void {
    const index = this.indexOf(entry.hash);
    entry.nextInBucket = this.buckets[index];
    this.buckets[index] = entry;
  }

  remove(entry: E): void {
    const index = this.indexOf(entry.hash);
    let before = this.buckets[index];
    if (before === entry) this.buckets[index] = entry.nextInBucket;
    else {
      while (before && before.nextInBucket !== entry) before = before.nextInBucket;
      if (before) before.nextInBucket = entry.nextInBucket;
    }
  }

  /** Moves to the smallest power of two that is at least `least`, or to the most buckets there can be. */
  resize(least: number): void {
    let capacity = 1;
    while (capacity < least && capacity < MOST_BUCKETS) capacity *= 2;
    if (capacity === this.capacity) return;
    const old = this.buckets;
    this.buckets = new Array<E | undefined>(capacity);
    for (let entry of old) {
      while (entry) {
        const next = entry.nextInBucket;
        this.insert(entry);
        entry = next;
      }
    }
  }

  private indexOf(hash: number): number {
    return hash & (this.buckets.length - 1);
  }
}
