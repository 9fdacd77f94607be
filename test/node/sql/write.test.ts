import fc from 'fast-check';
import { type ExpressionBuilder, type Generated, type Kysely, sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { ArgumentError, Matrix, NonFiniteError, ShapeError, lstsq, matmul } from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';
import { DatabaseError, matrixTable } from 'webgpu-linalg/sql';
import { hasSharedData, readShared } from '../../support/shared-data.js';
import { DATABASES, postgres, sqlite } from '../../support/sql.js';

describe.each(DATABASES)('writing to $name', ({ name, db, sent, run, create, readings, column }) => {
  test('assigns vectors, values and expressions by key', async () => {
    const table = await readings();
    const x = Float64Array.of(7, 8, 9);
    const keys = [4, 99, 1];
    const statement = table.update(
      { x, y: [null, 0, 0.25], site: "it's", n: (eb) => eb('n', '+', 50) },
      { keys },
    );
    x.fill(0);
    keys.fill(2);
    expect(await statement.execute()).toBe(2);
    expect(await column('x')).toEqual([9, 2.5, 3.5, 7]);
    expect(await column('y')).toEqual([0.25, null, null, null]);
    expect(await column('site')).toEqual(["it's", 'south', 'north', "it's"]);
    expect(await column('n')).toEqual([60, 20, 30, 90]);
  });

  test('refuses complex numbers, and one key spelt in two ways', async () => {
    const table = await readings();
    const complex = await readMatrix('1+2j');
    expect(() => table.update({ x: complex }, { keys: [1, 2] })).toThrow(/is complex/);
    for (const dtype of ['c64', 'c128'] as const) {
      await expect(table.read(['x'], { dtype })).rejects.toThrow(ArgumentError);
    }
    for (const key of ['01', '+1', '1.00', ' 1']) {
      expect(() => table.update({ x: [7, 8] }, { keys: [1, key] })).toThrow(/repeats the key/);
    }
    expect(table.update({ x: [7, 8, 9] }, { keys: ['0.5', '-0.5', '0.05'] }).compile()).toHaveLength(1);
    expect(() => table.delete({ all: true }).toSql(null as never)).toThrow(ArgumentError);
  });

  test('chooses rows by where, by keys, by both, or all', async () => {
    const table = await readings();
    const n = sql`n + 1`;
    expect(await table.update({ n }, { where: (eb) => eb('site', '=', 'north') }).execute()).toBe(2);
    expect(await table.update({ n }, { keys: [1, 2, 2], where: sql`x > 4 or x > 2` }).execute()).toBe(1);
    expect(await table.update({ n }, { all: true }).execute()).toBe(4);
    expect(await column('n')).toEqual([12, 22, 32, 41]);
    expect(await table.delete({ keys: [], all: true }).execute()).toBe(0);
    expect(await table.delete({ keys: new Set([2, 99]) }).execute()).toBe(1);
    expect(await table.delete({ where: (eb) => eb('site', 'is', null) }).execute()).toBe(1);
    expect(await column('id')).toEqual([1, 3]);
    expect(await table.delete({ all: true }).execute()).toBe(2);
  });

  test('an empty filter does not choose every row unless all: true says so', async () => {
    const table = await readings();
    const where = (eb: ExpressionBuilder<Record<string, Record<string, unknown>>, string>) =>
      eb.and({ site: undefined });
    expect(() => table.delete({ where })).toThrow(/all: true/);
    expect(() => table.update({ x: 1 }, { where: (eb) => eb.and([]) })).toThrow(/all: true/);
    await expect(table.delete({ where: sql`x < 0` }).execute({ where })).rejects.toThrow(/all: true/);
    expect((await table.read(['id'], { where })).keys).toHaveLength(4);
    expect(await table.delete({ where: (eb) => eb.or([]) }).execute()).toBe(0);
    expect(await table.delete({ where, keys: [1] }).execute()).toBe(1);
    expect(await table.delete({ where, all: true }).execute()).toBe(3);
  });

  test('checks names against a typed schema', async () => {
    await readings();
    const typed = db as unknown as Kysely<{
      t: { id: Generated<number>; site: string; x: number; y: number };
    }>;
    const table = await matrixTable(typed, 't', { key: 'id' });
    const { matrix, keys } = await table.read(['x'], { where: (eb) => eb('site', '=', 'north') });
    await typed.transaction().execute((trx) => table.update({ y: matrix.data }, { keys }).execute(trx));
    expect(await column('y')).toEqual([1.5, null, 3.5, 0]);
    // @ts-expect-error The schema has no such column.
    await expect(table.read(['z'])).rejects.toThrow(ArgumentError);
  });

  test('refuses a bad write before sending anything', async () => {
    const table = await readings();
    sent.length = 0;
    const keys = [1, 2];
    expect(() => table.delete({})).toThrow(/all: true/);
    expect(() => table.update({ x: 1 }, { keys: undefined, all: false })).toThrow(/all: true/);
    expect(() => table.update({ x: [1] }, { keys })).toThrow(ShapeError);
    expect(() => table.update({ x: Matrix.zeros(2) }, { keys })).toThrow(ShapeError);
    expect(() => table.update({ x: [1, NaN] }, { keys })).toThrow(/Entry 1 for .*t\.x is NaN/);
    expect(() => table.update({ x: [1, 2, 3] }, { keys: [1, 2, '1'] })).toThrow(/keys\[2\] repeats/);
    for (const x of [Infinity, '1', undefined, new Array<number>(2)]) {
      expect(() => table.update({ x }, { keys })).toThrow(NonFiniteError);
    }
    const badValues = [
      {},
      { z: 1 },
      { n: 1.5 },
      { n: [1, 2.5] },
      { site: [1, 2] },
      { site: undefined },
      { id: 5 },
    ];
    for (const values of badValues) expect(() => table.update(values, { keys })).toThrow(ArgumentError);
    expect(() => table.update({ x: [1, 2] }, { all: true })).toThrow(/needs keys/);
    const badKeys = [null, '12', [null], [NaN], [2 ** 53], [new Date()]].map((keys) => ({ keys }));
    for (const options of [...badKeys, { where: null }, { where: () => undefined }, { keys, were: sql`x` }]) {
      expect(() => table.delete(options as never)).toThrow(ArgumentError);
    }
    await expect(table.delete({ keys }).execute({ values: { x: 1 } })).rejects.toThrow(ArgumentError);
    await expect(table.delete({ keys, isolationLevel: 'snapshot' }).execute()).rejects.toThrow(ArgumentError);
    expect(sent).toEqual([]);
  });

  test('refuses a key that several rows share', async () => {
    const table = await create('id integer, x float', 'values (1, 0), (2, 0), (2, 0)');
    await expect(table.delete({ keys: [2, 3] }).execute()).rejects.toThrow(/Several rows/);
    await expect(table.update({ x: [1, 2] }, { keys: [1, 2] }).execute()).rejects.toThrow(/Several rows/);
    expect(await column('x')).toEqual([0, 0, 0]);
  });

  test('a key longer than its column matches nothing', async () => {
    const table = await create('id varchar(3) primary key', `values ('abc'), ('5')`);
    expect(await table.delete({ keys: ['abcd', 5] }).execute()).toBe(1);
    expect(await column('id')).toEqual(['abc']);
  });

  test('shows its SQL, and runs again with new values', async () => {
    const table = await readings();
    const statement = table.update(
      { y: [-0.125], site: "? $1 '", n: sql`n -${-1}` },
      { keys: [1], where: (eb) => eb('x', '<', 99.5) },
    );
    expect(statement.toSql()).not.toMatch(/0\.125|99\.5/);
    expect(statement.compile().map((query) => query.sql)).toEqual([statement.toSql()]);
    await run(statement.toSql({ inline: true }));
    expect(await statement.execute({ values: { y: [2, 3] }, keys: [2, 3] })).toBe(2);
    expect(await statement.execute({ where: sql`x > 99` })).toBe(0);
    expect(await statement.execute()).toBe(1);
    expect(await column('y')).toEqual([-0.125, 2, 3, 0]);
    expect(await column('n')).toEqual([12, 21, 31, 40]);
    expect(await column('site')).toEqual(["? $1 '", "? $1 '", "? $1 '", null]);
  });

  test('doubles come back bit for bit', async () => {
    const edges = [
      -0,
      5e-324,
      -2.2250738585072014e-308,
      Number.MAX_VALUE,
      2 ** 63,
      2 ** 53 + 2,
      1e23,
      0.1 + 0.2,
    ];
    const x = [
      ...edges,
      ...fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 8, numRuns: 300 }),
    ];
    const keys = [...x.keys()];
    const table = await create(
      'id integer primary key, x double precision, d numeric',
      `(id) values ${keys.map((key) => `(${key})`).join()}`,
    );
    await table.update({ x, d: x }, { keys }).execute();
    const unsigned = x.map((value) => value + 0);
    expect([...(await table.read(['x'])).matrix.data]).toEqual(name === 'Postgres' ? x : unsigned);
    expect([...(await table.read(['d'])).matrix.data]).toEqual(unsigned);
  });

  test('integers are written exactly', async () => {
    const table = await create('id integer primary key, n bigint', 'values (1, 0), (2, 0), (3, 0)');
    await table.update({ n: [2 ** 62, 2n ** 53n + 1n, -0] }, { keys: [1, 2, 3] }).execute();
    const { rows } = await sql<{ n: string }>`select cast(n as text) as n from t order by id`.execute(db);
    expect(rows.map(({ n }) => n)).toEqual(['4611686018427387904', '9007199254740993', '0']);
  });

  test('a long write goes in batches, and a failure in the last undoes the first', async () => {
    const table = await readings();
    // The condition's parameters leave room for only two rows a batch.
    const where = sql`${sql.val(1)} = 1 and x not in (${sql.join(new Array<number>(32_760).fill(0))})`;
    const statement = table.update({ n: [1, 2, 3, 1000] }, { keys: [1, 2, 3, 4], where });
    await expect(statement.execute()).rejects.toThrow(DatabaseError);
    const sizes = sent
      .filter((query) => query.sql.startsWith('update'))
      .map((query) => query.parameters.length);
    expect(sizes).toEqual([32_765, 32_765]);
    expect(await column('n')).toEqual([10, 20, 30, 40]);
  });

  test('more keys than one statement can hold', async () => {
    const table = await create(
      'id integer primary key, x float',
      'values (0, 0), (16382, 0), (16383, 0), (32766, 0)',
    );
    const keys = Array.from({ length: 32_767 }, (_, i) => i);
    const some = keys.slice(0, 16_384);
    expect(await table.update({ x: some }, { keys: some }).execute()).toBe(3);
    expect(await column('x')).toEqual([0, 16_382, 16_383, 0]);
    expect(await table.delete({ keys }).execute()).toBe(4);
    expect(Math.max(...sent.map((query) => query.parameters.length))).toBe(32_766);
  });

  test.skipIf(!hasSharedData)("fits NIST's Longley data and writes the fit back", async () => {
    const lines = new TextDecoder().decode(await readShared('strd/Longley.dat')).split(/\r?\n/);
    const fields = lines.map((line) => line.trim().split(/\s+/));
    const certified = fields.filter(([first]) => /^B\d$/.test(first)).map(([, value]) => Number(value));
    const predictors = ['one', 'x1', 'x2', 'x3', 'x4', 'x5', 'x6'];
    const table = await create(
      `id integer primary key, fitted float, one integer, y integer, x1 numeric, ${predictors.slice(2).join(' float, ')} float`,
      `values ${fields
        .slice(60, 76)
        .map((row, i) => `(${i}, null, 1, ${row.join()})`)
        .join()}`,
    );
    const { matrix, keys } = await table.read(predictors);
    const { x } = await lstsq(matrix, (await table.read(['y'])).matrix);
    expect(certified).toHaveLength(7);
    certified.forEach((value, j) => expect(Math.abs(x.data[j] / value - 1)).toBeLessThan(1e-13));

    expect(await table.update({ fitted: await matmul(matrix, x) }, { keys }).execute()).toBe(16);
    const { rows } = await sql<{
      rss: number;
    }>`select sum((y - fitted) * (y - fitted)) as rss from t`.execute(db);
    expect(Math.abs(rows[0].rss / 836424.055505915 - 1)).toBeLessThan(1e-10);
  });
});

test('Postgres: a real or a numeric with a scale rounds as declared', async () => {
  const table = await postgres.create(
    'id integer primary key, r real, d numeric(5,2)',
    '(id) values (1), (2)',
  );
  const tie = 1 + 2 ** -24;
  await table.update({ r: [0.1, tie], d: [1 / 3, 2] }, { keys: [1, 2] }).execute();
  expect([...(await table.read(['r', 'd'])).matrix.data]).toEqual([
    Math.fround(0.1),
    0.33,
    Math.fround(tie),
    2,
  ]);
  await expect(table.update({ r: 1e300 }, { all: true }).execute()).rejects.toThrow(DatabaseError);
});

test('SQLite: a column with no type keeps the sign of zero', async () => {
  const table = await sqlite.create('id integer primary key, x', 'values (1, 1)');
  await table.update({ x: [-0] }, { keys: [1] }).execute();
  expect((await table.read(['x'])).matrix.get(0, 0)).toBe(-0);
});
