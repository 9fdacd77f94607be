import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ArgumentError } from 'webgpu-linalg';
import { OrderedMultiset } from 'webgpu-linalg/collections';

interface Keyed {
  key: number;
}
interface Item extends Keyed {
  serial: number;
}

const sameKey = (a: Keyed, b: Keyed) => a.key === b.key;

test('behaves as a plain array does, however bad the hash', () => {
  const names = [
    'add',
    'add',
    'add',
    'add',
    'delete',
    'oldest',
    'index',
    'range',
    'resize',
    'copy',
    'swap',
  ] as const;
  const step = fc.tuple(
    fc.oneof({ arbitrary: fc.constantFrom(...names), weight: 30 }, fc.constant('clear')),
    fc.nat(7),
    fc.nat(40),
  );
  const property = fc.property(
    fc.constantFrom(1, 3, 100),
    fc.array(step, { size: 'medium' }),
    (hashes, steps) => {
      let set = new OrderedMultiset<Item, Keyed>([], {
        hash: ({ key }) => key % hashes,
        equals: sameKey,
        capacity: 0,
      });
      let model: Item[] = [];
      for (const [serial, [name, key, number]] of steps.entries()) {
        const hasKey = (item: Item) => item.key === key;
        const index = number % (model.length + 1);
        if (name === 'add') {
          model.splice(model.findLastIndex(hasKey) + 1 || model.length, 0, set.add({ key, serial }).item);
        } else if (name === 'delete') {
          expect(set.delete({ key })).toBe(model.filter(hasKey).length);
          model = model.filter((item) => !hasKey(item));
        } else if (name === 'oldest' && model.some(hasKey)) {
          expect(set.deleteAt(set.positionOf({ key })!)).toBe(model.splice(model.findIndex(hasKey), 1)[0]);
        } else if (name === 'index' && index < model.length) {
          expect(set.deleteAt(index)).toBe(model.splice(index, 1)[0]);
        } else if (name === 'range') {
          const positions = [...set.positions()];
          expect(set.deleteRange(positions[index], positions[index + key])).toBe(
            model.splice(index, key).length,
          );
        } else if (name === 'resize') {
          set.resize(number);
          expect(set.capacity).toBeGreaterThanOrEqual(number);
        } else if (name === 'copy' || name === 'swap') {
          const old = set;
          set = name === 'copy' ? old.copy() : new OrderedMultiset<Item, Keyed>();
          if (name === 'swap') set.swap(old);
          old.clear();
        } else if (name === 'clear') {
          set.clear();
          model = [];
        }
        const equal = model.filter(hasKey);
        expect([
          [...set],
          set.size,
          [...set.equalRange({ key })],
          set.count({ key }),
          set.find({ key }),
        ]).toEqual([model, model.length, equal, equal.length, equal[0]]);
        expect(set.loadFactor).toBeLessThanOrEqual(1);
      }
    },
  );
  fc.assert(property, { seed: 8, numRuns: 100 });
});

test('equals ignores order and respects counts', () => {
  const items = fc.array(fc.nat(2), { maxLength: 4 });
  const property = fc.property(items, items, (a, b) => {
    expect(new OrderedMultiset(a).equals(new OrderedMultiset(b))).toBe(
      a.toSorted().join() === b.toSorted().join(),
    );
    expect(new OrderedMultiset(a).equals(new OrderedMultiset(a.toReversed()))).toBe(true);
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
});

test('compares as Set does by default', () => {
  const [object, symbol] = [{}, Symbol()];
  const values = [0, NaN, '0', 0n, null, undefined, object, {}, symbol, Symbol()];
  const set = new OrderedMultiset<unknown>([...values, -0, NaN, undefined, object, symbol]);
  expect(values.map((value) => set.count(value))).toEqual([2, 2, 1, 1, 1, 2, 2, 1, 2, 1]);
  expect([set.has(undefined), set.has(1)]).toEqual([true, false]);
});

test('items may be deleted and added during iteration', () => {
  const set = new OrderedMultiset('abcd');
  let seen = '';
  for (const item of set) {
    seen += item;
    if (item === 'a') set.deleteRange(0, 2);
    if (item === 'd') set.delete('d');
    if (item === 'd') set.add('e');
  }
  expect([seen, [...set].join('')]).toEqual(['acde', 'ce']);

  set.addAll(set);
  set.add('e');
  let visits = 0;
  for (const item of set.equalRange('e')) visits += set.deleteAt(set.positionOf(item)!).length;
  expect([visits, [...set].join('')]).toEqual([3, 'cc']);
});

test('an operation compares once, however many items there are, equal or not', () => {
  let comparisons = 0;
  const equals = (a: number, b: number) => ++comparisons > 0 && a === b;
  const items = Array.from({ length: 20_000 }, (_, i) => (i % 2 ? 0 : i * 2 ** 32));
  const set = new OrderedMultiset(items, { hash: (item) => item, equals });
  for (const item of items) set.deleteAt(set.positionOf(item)!);
  expect(set.size).toBe(0);
  expect(comparisons).toBeLessThan(2 * items.length);
});

test('the capacity follows the load factor', () => {
  const set = new OrderedMultiset('abcde', { capacity: 100 });
  expect([set.capacity, set.loadFactor]).toEqual([128, 5 / 128]);
  set.resize(0);
  expect(set.capacity).toBe(8);
  set.maxLoadFactor = 0.25;
  expect(set.capacity).toBe(32);
});

test('bad input is refused and changes nothing', () => {
  const set = new OrderedMultiset('abc');
  const deleted = set.add('d');
  set.deleteAt(deleted);
  const attempts = [
    () => set.deleteAt(deleted),
    () => set.deleteAt(set.copy().add('a')),
    () => set.deleteAt(3),
    () => set.deleteAt(0.5),
    () => set.deleteRange(2, 1),
    () => set.deleteRange(0, 4),
    () => set.resize(-1),
    () => set.addAll(5 as never),
    () => set.swap([] as never),
    () => (set.maxLoadFactor = 0),
    () => new OrderedMultiset([], { equals: sameKey }),
  ];
  for (const attempt of attempts) expect(attempt).toThrow(ArgumentError);
  expect([...set]).toEqual(['a', 'b', 'c']);
});
