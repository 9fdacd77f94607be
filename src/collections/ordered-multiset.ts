import { ArgumentError, describeValue } from '../matrix/errors.js';
import { type Chained, HashTable, checkCapacity } from './hash-table.js';
import { hashOf, sameValueZero } from './hash.js';

export interface MultisetOptions<K> {
  /** Must give equal items the same result. It is mixed further, so a field's plain value will do. */
  hash?: (key: K) => number | string | bigint;
  /** By default that of `Set`. Needs `hash`. */
  equals?: (a: K, b: K) => boolean;
  capacity?: number;
  /** The capacity grows to keep `loadFactor` at or below this; 1 by default. */
  maxLoadFactor?: number;
}

/** The place of one item. It stays valid until that item is deleted. */
export interface MultisetPosition<T> {
  readonly item: T;
}

/** The items from `start` up to, but not including, `end`. An undefined position is the end of the multiset. */
export interface MultisetRange<T> extends Iterable<T> {
  readonly start: MultisetPosition<T> | undefined;
  readonly end: MultisetPosition<T> | undefined;
}

/** A link in the list of all items. A deleted one has no group, and keeps `previous` for iterators that stand on it. */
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

  get size(): number {
    return this.state.size;
  }

  /** The number of buckets. */
  get capacity(): number {
    return this.state.table.capacity;
  }

  get loadFactor(): number {
    return this.size / this.capacity;
  }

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
    this.state.table.resize(Math.max(checkCapacity(capacity), this.size / this.maxLoadFactor));
  }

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

  addAll(items: Iterable<T>): void {
    if (typeof items?.[Symbol.iterator] !== 'function') {
      throw new ArgumentError(`items must be iterable, but is ${describeValue(items)}.`);
    }
    // Copied first, because the items may be a view of this multiset.
    for (const item of [...items]) this.add(item);
  }

  has(key: K): boolean {
    return this.groupOf(key) !== undefined;
  }

  count(key: K): number {
    return this.groupOf(key)?.count ?? 0;
  }

  /** The oldest item equal to `key`. */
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

  /** Deletes one item and returns it. A position takes constant time; an index is walked to. */
  deleteAt(place: MultisetPosition<T> | number): T {
    const link = this.linkAt(place);
    if (!link)
      throw new ArgumentError(`There is no item at the end of a multiset (its size is ${this.size}).`);
    this.unlink(link);
    return link.item;
  }

  /** Deletes from `start` up to, but not including, `end` (by default to the last item). Returns how many. */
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
