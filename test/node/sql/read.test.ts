import { CamelCasePlugin, Kysely, MysqlDialect, sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { ArgumentError, Matrix, NonFiniteError } from 'webgpu-linalg';
import { type Key, matrixTable } from 'webgpu-linalg/sql';
import { DATABASES, type Schema, failureOf, postgres, sqlite } from '../../support/sql.js';

describe.each(DATABASES)('reading from $name', ({ name, db, rawDb, sent, run, create, readings, column }) => {
  const isPostgres = name === 'Postgres';
  const schema = isPostgres ? 'public' : 'main';

  test('describes the columns', async () => {
    const { columns } = await create(
      `id integer ${isPostgres ? 'generated always as identity' : ''} primary key, "A b" varchar(20) not null,
       price numeric(10,2) default 1.5, x real, at timestamp, ok boolean`,
    );
    expect(columns[2]).toEqual({
      name: 'price',
      qualifiedName: `${schema}.t.price`,
      type: 'decimal',
      nativeType: 'numeric(10,2)',
      length: null,
      precision: 10,
      scale: 2,
      isNullable: true,
      defaultValue: '1.5',
      isIdentity: false,
      isPrimaryKey: false,
    });
    expect(columns[0]).toMatchObject({ isIdentity: true, isPrimaryKey: true, isNullable: false });
    expect(columns[1]).toMatchObject({ qualifiedName: `${schema}.t."A b"`, length: 20, isNullable: false });
    expect(columns.map(({ type }) => type)).toEqual([
      'integer',
      'text',
      'decimal',
      'float',
      'datetime',
      'boolean',
    ]);
    expect((await create('id bigint primary key')).columns[0].isIdentity).toBe(false);
  });

  test.each([1, 2, 3, 4, undefined])('gives rows in key order, in pages of %s', async (pageSize) => {
    const { matrix, keys } = await (await readings()).read(['n', 'x'], { pageSize });
    expect(matrix).toBeInstanceOf(Matrix);
    expect(matrix.data).toEqual(Float64Array.of(10, 1.5, 20, 2.5, 30, 3.5, 40, 4.5));
    expect(keys).toEqual([1, 2, 3, 4]);
    const pages = sent.filter((query) => /^fetch|"x"/.test(query.sql) && !query.sql.startsWith('declare'));
    expect(pages).toHaveLength(Math.floor(4 / (pageSize ?? 5)) + 1);
  });

  test('takes any Kysely expression as where', async () => {
    const table = await readings();
    const keysWhere = async (where: NonNullable<Parameters<typeof table.read>[1]>['where']) =>
      (await table.read(['x'], { where, pageSize: 1 })).keys;
    expect(await keysWhere((eb) => eb('site', '=', 'north'))).toEqual([1, 3]);
    expect(await keysWhere((eb) => eb.between('t.x', 2, 4))).toEqual([2, 3]);
    expect(await keysWhere((eb) => eb('n', 'in', [10, 20]).and('site', 'like', 's%'))).toEqual([2]);
    expect(await keysWhere((eb) => eb('site', 'is', null).or('n', '<', 15))).toEqual([1, 4]);
    expect(await keysWhere((eb) => eb('x', '>', eb.selectFrom('t').select(sql`avg(x)`.as('m'))))).toEqual([
      3, 4,
    ]);
    expect(await keysWhere(sql`n = 30 or n = ${10}`)).toEqual([1, 3]);
    expect((await table.read(['x', 'n'], { where: sql`n < 0` })).matrix).toMatchObject({ rows: 0, cols: 2 });
  });

  test('reads every numeric type, however the driver delivers it', async () => {
    await create(
      'id bigint primary key, a bigint, b numeric(10,2), c real',
      'values (7, 9007199254740993, 0.1, 0.5)',
    );
    for (const connection of [db, rawDb]) {
      const table = await matrixTable(connection, 't');
      const { matrix, keys } = await table.read(['a', 'b', 'c']);
      expect([matrix.toArray(), keys]).toEqual([[[2 ** 53, 0.1, 0.5]], [7]]);
    }
  });

  test('names the row and column of a NULL, an infinity or an overflow', async () => {
    const infinity = isPostgres ? `'Infinity'` : '9e999';
    const table = await create(
      'id integer primary key, a float, b float, c float',
      `values (5, 1, 1, 1e300), (6, 1, ${infinity}, 1), (7, null, 1, 1)`,
    );
    const error = await failureOf(table.read(['c', 'a'], { pageSize: 2 }));
    expect(error).toBeInstanceOf(NonFiniteError);
    expect(error).toMatchObject({ row: 2, col: 1 });
    expect(String(error)).toContain(`Row 2 (key 7), column 1 (${schema}.t.a) is NULL`);
    await expect(table.read(['b'])).rejects.toThrow(/Row 1 .* is Infinity/);
    await expect(table.read(['c'], { dtype: 'f32' })).rejects.toThrow(/Row 0 .* overflows f32/);
    expect((await table.read(['id'], { dtype: 'f32' })).matrix.data).toEqual(Float32Array.of(5, 6, 7));
  });

  test('refuses what makes no sense', async () => {
    const table = await readings();
    await expect(table.read(['site'])).rejects.toThrow(/t\.site is text, which is not numeric/i);
    const attempts = [
      () => table.read(['z']),
      () => table.read([]),
      () => table.read(['x'], { pageSize: 0 }),
      () => table.read(['x'], { where: 'n > 1' as never }),
      () => table.read(['x'], { were: sql`n > 1` } as never),
      () => matrixTable(db, 'absent'),
      () => matrixTable(db, 'absent.t'),
      () => matrixTable(db, 't', { key: 'z' }),
      () => matrixTable({} as typeof db, 't'),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow(ArgumentError);
    await create('id integer, x real, primary key (id, x)');
    await expect(matrixTable(db, 't')).rejects.toThrow(/no primary key of one column/);
  });

  test('refuses a key that is repeated or NULL among the rows asked for', async () => {
    const table = await create('id integer, x float', 'values (1, 1), (2, 2), (2, 3), (null, 4)');
    await expect(table.read(['x'], { pageSize: 2 })).rejects.toThrow(/Several rows have .*id = 2/);
    await expect(table.read(['x'], { where: sql`x <> 3`, pageSize: 1 })).rejects.toThrow(/key, .* is NULL/);
    expect((await table.read(['x'], { where: sql`x < 3` })).keys).toEqual([1, 2]);
  });

  const uuids = ['0', 'f'].map((digit) => `${digit}0000000-0000-4000-8000-000000000000`);
  const times = ['2024-03-31T02:30:00.000001', '2024-03-31T02:30:00.000002'];
  const bigints = [-(2n ** 63n), 5, 2n ** 53n, 2n ** 53n + 1n];
  const quoted = (keys: Key[]) => keys.map((key) => `'${String(key)}'`);
  const keyKinds: [type: string, literals: string[], keys: Key[]][] = [
    ['text', ["''", "'007'", "'7'", "'i''s'"], ['', '007', '7', "i's"]],
    ['uuid', quoted(uuids), uuids],
    ['timestamp', quoted(times), times],
    ['bigint', quoted(bigints), bigints],
    ['double precision', ['0.1', '0.30000000000000004'], [0.1, 0.1 + 0.2]],
    isPostgres
      ? ['bytea', [`'\\x00'`, `'\\xff'`], ['\\x00', '\\xff']]
      : ['', ['1', '9007199254740993', "'1'", "x'ff'"], [1, 2n ** 53n + 1n, '1', Uint8Array.of(255)]],
  ];
  test.each(keyKinds)('keys of type "%s" find their rows again', async (type, literals, expected) => {
    await create(`id ${type} primary key, x float`, `values ${literals.map((key) => `(${key}, 0)`).join()}`);
    for (const connection of [db, rawDb]) {
      const table = await matrixTable(connection, 't');
      const { keys } = await table.read(['x'], { pageSize: 1 });
      expect(keys).toEqual(expected);
      const x = keys.map((_, i) => i + (connection === db ? 1 : 10));
      expect(await table.update({ x }, { keys }).execute()).toBe(keys.length);
      expect(await column('x')).toEqual(x);
    }
    expect(await (await matrixTable(db, 't')).delete({ keys: expected.slice(-1) }).execute()).toBe(1);
    expect(await column('x')).toEqual(expected.slice(0, -1).map((_, i) => i + 10));
  });

  test('a name is just a name', async () => {
    const names = ['a"; drop table t; --', 'a.b', 'a as b', "it's ? $1", 'column1', 'k', 'c0', '__proto__'];
    await create('id integer');
    for (const [i, odd] of names.entries()) {
      const key = names[(i + 1) % names.length];
      await sql`create table ${sql.id(odd)} (${sql.id(key)} integer, ${sql.id(odd)} float)`.execute(db);
      await sql`insert into ${sql.id(odd)} values (2, 0), (1, 0), (3, 0)`.execute(db);
      const table = await matrixTable(db, odd, { key });
      const where = sql`${sql.id(odd)} = 0`;
      await table.update({ [odd]: [9, 8] }, { keys: [1, 2], where }).execute();
      await run(table.delete({ keys: [3] }).toSql({ inline: true }));
      const { matrix, keys } = await table.read([odd]);
      expect([...matrix.data, ...keys]).toEqual([9, 8, 1, 2]);
      await sql`drop table ${sql.id(odd)}`.execute(db);
    }
    expect(await column('id')).toEqual([]);
  });

  test('follows withSchema, schema.table and CamelCasePlugin', async () => {
    await run(
      isPostgres ? 'create schema lab' : `attach ':memory:' as lab`,
      'create table lab.my_rows (row_id integer primary key, x_1 float)',
      'create table my_rows (other text)',
      'insert into lab.my_rows values (1, 0), (2, 0), (3, 0)',
    );
    const camel = db.withPlugin(new CamelCasePlugin({ underscoreBeforeDigits: true })).withSchema('lab');
    const table = await matrixTable(camel, 'myRows', { key: 'rowId' });
    expect(table.columns[1].qualifiedName).toBe('lab.my_rows.x_1');
    await table.update({ x1: [5, 6] }, { keys: [1, 2], where: (eb) => eb('myRows.x1', '=', 0) }).execute(db);
    await table.delete({ where: (eb) => eb('rowId', '=', 3) }).execute();
    expect((await table.read(['x1'], { pageSize: 1 })).matrix.data).toEqual(Float64Array.of(5, 6));
    expect((await (await matrixTable(db, 'lab.my_rows')).read(['x_1'])).keys).toEqual([1, 2]);
  });

  test('reads a view', async () => {
    await readings();
    await run('create view pairs as select a.id, a.x * b.n as product from t a join t b on b.id = a.id + 2');
    const { matrix } = await (await matrixTable(db, 'pairs', { key: 'id' })).read(['product']);
    await run('drop view pairs');
    expect(matrix.data).toEqual(Float64Array.of(45, 100));
  });
});

test('SQLite: text or a blob in a REAL column is refused', async () => {
  const table = await sqlite.create(
    'id integer primary key, a real, b real, c',
    `values (1, '', x'00', '2')`,
  );
  await expect(table.read(['a'])).rejects.toThrow(/is the string ""/);
  await expect(table.read(['b'])).rejects.toThrow(/is a blob/);
  await expect(table.read(['c'])).rejects.toThrow(NonFiniteError);
});

test('Postgres: sees through domains, and refuses NaN and arrays', async () => {
  await postgres.run('create domain amount as numeric(6,3) not null', 'create domain fee as amount');
  const table = await postgres.create(
    'id serial, a fee, b float, c integer[]',
    `values (1, 1.25, 'NaN', '{1}')`,
  );
  expect(table.columns[0].isIdentity).toBe(true);
  expect(table.columns[1]).toMatchObject({ type: 'decimal', nativeType: 'fee', scale: 3, isNullable: false });
  expect((await table.read(['a'])).matrix.get(0, 0)).toBe(1.25);
  await expect(table.read(['b'])).rejects.toThrow(/is NaN/);
  await expect(table.read(['c'])).rejects.toThrow(/not numeric/);
});

test("Postgres: a session's formats change neither keys nor doubles, and are left as they were", async () => {
  const table = await postgres.create(
    'id timestamptz primary key, x float',
    `values ('2024-02-01 00:00:00.000001Z', 0.30000000000000004)`,
  );
  const keys = await postgres.db.transaction().execute(async (connection) => {
    for (const setting of ['extra_float_digits = 0', `datestyle = 'SQL, DMY'`, `timezone = 'Asia/Kolkata'`]) {
      await sql.raw(`set local ${setting}`).execute(connection);
    }
    const { matrix, keys } = await table.read(['x'], { connection });
    expect(matrix.get(0, 0)).toBe(0.1 + 0.2);
    expect(await postgres.column('x', connection)).toEqual([0.3]);
    return keys;
  });
  expect(await table.delete({ keys }).execute()).toBe(1);
});

test('Postgres: a change between two pages is not seen', async () => {
  const table = await postgres.readings();
  await postgres.db.transaction().execute(async (connection) => {
    // PGlite has one session, so the change is slipped in on the reader's own.
    const raw = await connection.getExecutor().provideConnection(async (held) => held);
    const execute = raw.executeQuery.bind(raw);
    raw.executeQuery = async (query) => {
      if (query.sql.startsWith('fetch')) await execute(sql`update t set n = n + 1`.compile(connection));
      return execute(query);
    };
    const { matrix } = await table.read(['n'], { connection, pageSize: 2 });
    expect([...matrix.data]).toEqual([10, 20, 30, 40]);
  });
  expect(await postgres.column('n')).toEqual([13, 23, 33, 43]);
});

test('another dialect is refused', async () => {
  const dialect = new MysqlDialect({ pool: () => Promise.reject(new Error('No connection is needed.')) });
  await expect(matrixTable(new Kysely<Schema>({ dialect }), 't')).rejects.toThrow(/Postgres and SQLite/);
});
