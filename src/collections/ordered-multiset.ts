import { ArgumentError, describeValue } from '../matrix/errors.js';
import { type Chained, HashTable, MOST_BUCKETS } from './hash-table.js';
import { hashOf, sameValueZero } from './hash.js';

/** How an `OrderedMultiset` compares its items and sizes its hash table. */
export interface MultisetOptions<K> {
  /** Must give equal items the same result. It is mixed further, so a field's plain value will do. */
  hash?: (key: K) => number | string | bigint;
  /** Whether two items are equal; by default as in `Set`. Needs `hash`. */
  equals?: (a: K, b: K) => boolean;
  /** The number of buckets to start with; 8 by default. */
  capacity?: number;
  /** The capacity grows to keep `loadFactor` at or below this; 1 by default. */
  maxLoadFactor?: number;
}

/** The place of one item. It stays valid until that item is deleted. */
export interface MultisetPosition<T> {
  /** The item at this position. */
  readonly item: T;
}

/** The items from `start` up to, but not including, `end`. */
export interface MultisetRange<T> extends Iterable<T> {
  /** The position of the first item, or undefined if the range is empty. */
  readonly start: MultisetPosition<T> | undefined;
  /** The position after the last item, or undefined at the end of the multiset. */
  readonly end: MultisetPosition<T> | undefined;
}

/** A node of the list of all items. A deleted one has no group, and keeps `previous` so iterators can resume. */
class Link<T> implements MultisetPosition<T> {
  next: Link<T> | undefined;

  constructor(
    readonly item: T,
    public group: Group<T> | undefined,
    public previous: Link<T> | undefined,
  ) {}
}

/** A run of equal items. The table holds groups, so that many equal items do not lengthen a chain. */
interface Group<T> extends Chained<Group<T>> {
  readonly table: HashTable<Group<T>>;
  first: Link<T>;
  last: Link<T>;
  count: number;
}

/** All that `swap` exchanges. */
interface State<T, K> extends Required<Omit<MultisetOptions<K>, 'capacity' | 'hash'>> {
  readonly hash: MultisetOptions<K>['hash'];
  readonly table: HashTable<Group<T>>;
  first?: Link<T>;
  last?: Link<T>;
  size: number;
}

/**
 * A hash multiset in insertion order, except that an item equal to earlier ones goes right after them.
 * `K` is the part of an item that hashing and equality look at, and so all that a look-up needs.
 */
export class OrderedMultiset<T extends K, K = T> implements Iterable<T> {
  private state: State<T, K>;

  /** Starts with `items`, in their order. Throws `ArgumentError` for a bad option, or `equals` without `hash`. */
  constructor(items?: Iterable<T> | null, options: MultisetOptions<K> = {}) {
    const { hash, equals = sameValueZero, capacity = 8, maxLoadFactor = 1 } = options ?? {};
    if (typeof equals !== 'function' || (hash !== undefined && typeof hash !== 'function')) {
      throw new ArgumentError('hash and equals must be functions.');
    }
    if (equals !== sameValueZero && !hash) {
      throw new ArgumentError('equals needs a hash that gives equal items the same result.');
    }
    this.state = { hash, equals, maxLoadFactor, table: new HashTable(), size: 0 };
    this.maxLoadFactor = maxLoadFactor;
    this.resize(capacity);
    this.addAll(items ?? []);
  }

  /** The number of items, equal ones included. */
  get size(): number {
    return this.state.size;
  }

  /** The number of buckets: a power of two, at most 2²⁴. */
  get capacity(): number {
    return this.state.table.capacity;
  }

  /** `size / capacity`. */
  get loadFactor(): number {
    return this.size / this.capacity;
  }

  /** The `loadFactor` above which the capacity grows. Setting it throws `ArgumentError` unless it is positive. */
  get maxLoadFactor(): number {
    return this.state.maxLoadFactor;
  }

  set maxLoadFactor(factor: number) {
    if (!(Number.isFinite(factor) && factor > 0)) {
      throw new ArgumentError(`maxLoadFactor must be a positive number, but is ${describeValue(factor)}.`);
    }
    this.state.maxLoadFactor = factor;
    this.resize(this.capacity);
  }

  /** Grows or shrinks to at least `capacity` buckets, and to no fewer than `maxLoadFactor` allows. */
  resize(capacity: number): void {
    if (!Number.isInteger(capacity) || capacity < 0 || capacity > MOST_BUCKETS) {
      throw new ArgumentError(
        `capacity must be an integer from 0 to ${MOST_BUCKETS}, but is ${describeValue(capacity)}.`,
      );
    }
    this.state.table.resize(Math.max(capacity, this.size / this.maxLoadFactor));
  }

  /** Adds an item after those equal to it, or else at the end, and returns its position. O(1). */
  add(item: T): MultisetPosition<T> {
    const { state } = this;
    const hash = this.hashKey(item);
    const group = this.groupOf(item, hash);
    const link = new Link(item, group, group ? group.last : state.last);
    if (group) {
      group.last = link;
      group.count++;
    } else {
      link.group = { hash, nextInBucket: undefined, table: state.table, first: link, last: link, count: 1 };
      state.table.insert(link.group);
    }
    this.join(link, link.previous?.next);
    this.join(link.previous, link);
    state.size++;
    if (this.loadFactor > state.maxLoadFactor) this.resize(0);
    return link;
  }

  /** Adds each item in turn. Throws `ArgumentError` if `items` is not iterable. */
  addAll(items: Iterable<T>): void {
    if (typeof items?.[Symbol.iterator] !== 'function') {
      throw new ArgumentError(`items must be iterable, but is ${describeValue(items)}.`);
    }
    // Copied first, because the items may be a view of this multiset.
    for (const item of [...items]) this.add(item);
  }

  /** Whether any item equals `key`. O(1). */
  has(key: K): boolean {
    return this.groupOf(key) !== undefined;
  }

  /** The number of items equal to `key`. O(1). */
  count(key: K): number {
    return this.groupOf(key)?.count ?? 0;
  }

  /** The oldest item equal to `key`, or undefined. O(1). */
  find(key: K): T | undefined {
    return this.positionOf(key)?.item;
  }

  /** The position of the oldest item equal to `key`. */
  positionOf(key: K): MultisetPosition<T> | undefined {
    return this.groupOf(key)?.first;
  }

  /** The items equal to `key`, oldest first. */
  equalRange(key: K): MultisetRange<T> {
    const group = this.groupOf(key);
    return {
      start: group?.first,
      end: group?.last.next,
      *[Symbol.iterator]() {
        for (let link = group?.first; link && link.group === group;) {
          yield link.item;
          const survivor = survivorAt(link);
          link = survivor?.group === group ? survivor?.next : group?.first;
        }
      },
    };
  }

  /** Deletes every item equal to `key`, and returns how many there were. */
  delete(key: K): number {
    const { start, end } = this.equalRange(key);
    return this.deleteRange(start, end);
  }

  /** Deletes and returns one item: O(1) by position, O(n) by index. Throws `ArgumentError` if there is none. */
  deleteAt(place: MultisetPosition<T> | number): T {
    const link = this.linkAt(place);
    if (!link)
      throw new ArgumentError(`There is no item at the end of a multiset (its size is ${this.size}).`);
    this.unlink(link);
    return link.item;
  }

  /**
   * Deletes from `start` up to, but not including, `end` (by default to the last item), and returns how many.
   * @throws ArgumentError for a stale position, an index out of range or a backward range.
   */
  deleteRange(start: MultisetPosition<T> | number | undefined, end?: MultisetPosition<T> | number): number {
    const stop = this.linkAt(end);
    const links: Link<T>[] = [];
    for (let link = this.linkAt(start); link !== stop; link = link.next) {
      if (!link) throw new ArgumentError('The end of the range comes before its start.');
      links.push(link);
    }
    for (const link of links) this.unlink(link);
    return links.length;
  }

  /** Deletes every item, and keeps the capacity. */
  clear(): void {
    while (this.state.last) this.unlink(this.state.last);
  }

  /** Every position, in order. Items may be added and deleted on the way. */
  *positions(): IterableIterator<MultisetPosition<T>> {
    const { state } = this;
    for (let link = state.first; link;) {
      yield link;
      const survivor = survivorAt(link);
      link = survivor ? survivor.next : state.first;
    }
  }

  /** Every item, in order. Items may be added and deleted on the way. */
  *[Symbol.iterator](): IterableIterator<T> {
    for (const { item } of this.positions()) yield item;
  }

  /** A shallow copy, with the same order and options. */
  copy(): OrderedMultiset<T, K> {
    const { hash, equals, maxLoadFactor } = this.state;
    return new OrderedMultiset<T, K>(this, { hash, equals, maxLoadFactor, capacity: this.capacity });
  }

  /** Exchanges items and options in constant time. Positions follow their items. */
  swap(other: OrderedMultiset<T, K>): void {
    if (!(other instanceof OrderedMultiset)) {
      throw new ArgumentError(`swap needs an OrderedMultiset, not ${describeValue(other)}.`);
    }
    [this.state, other.state] = [other.state, this.state];
  }

  /** Whether both hold each item equally often, in whatever order. */
  equals(other: OrderedMultiset<T, K>): boolean {
    if (!(other instanceof OrderedMultiset) || other.size !== this.size) return false;
    return [...this, ...other].every((item) => this.count(item) === other.count(item));
  }

  private hashKey(key: K): number {
    const { hash } = this.state;
    return hashOf(hash ? hash(key) : key);
  }

  private groupOf(key: K, hash: number = this.hashKey(key)): Group<T> | undefined {
    const { table, equals } = this.state;
    return table.find(hash, ({ first }) => equals(first.item, key));
  }

  private linkAt(place: MultisetPosition<T> | number | undefined): Link<T> | undefined {
    if (place === undefined) return undefined;
    if (typeof place !== 'number') {
      if (place instanceof Link && place.group?.table === this.state.table) return place as Link<T>;
      throw new ArgumentError('The position is not in this multiset, or its item was deleted.');
    }
    if (!Number.isInteger(place) || place < 0 || place > this.size) {
      throw new ArgumentError(`Index ${place} is outside a multiset of ${this.size} items.`);
    }
    let link = this.state.first;
    for (let i = 0; i < place; i++) link = link?.next;
    return link;
  }

  private join(left: Link<T> | undefined, right: Link<T> | undefined): void {
    if (left) left.next = right;
    else this.state.first = right;
    if (right) right.previous = left;
    else this.state.last = left;
  }

  private unlink(link: Link<T>): void {
    const group = link.group as Group<T>;
    if (--group.count === 0) group.table.remove(group);
    else if (link === group.first) group.first = link.next as Link<T>;
    else if (link === group.last) group.last = link.previous as Link<T>;
    this.join(link.previous, link.next);
    link.group = link.next = undefined;
    this.state.size--;
  }
}

/** The link itself or, if it was deleted, the nearest earlier one that was not. */
function survivorAt<T>(link: Link<T> | undefined): Link<T> | undefined {
  while (link && !link.group) link = link.previous;
  return link;
}
