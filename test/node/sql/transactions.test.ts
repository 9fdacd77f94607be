import { type Kysely, sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { ArgumentError, LinalgError } from 'webgpu-linalg';
import { DatabaseError, matrixTable } from 'webgpu-linalg/sql';
import { DATABASES, type Schema, failureOf, postgres, sqlite } from '../../support/sql.js';

type Body = (connection: Kysely<Schema>) => Promise<void>;

describe.each(DATABASES)('transactions in $name', ({ db, sent, run, create, readings, column }) => {
  /** The ways for a caller to own a transaction. */
  const owners: Record<string, (body: Body, end: 'commit' | 'rollback') => Promise<void>> = {
    async 'a Transaction'(body, end) {
      const undo = new Error('Undo.');
      const ended = db.transaction().execute(async (trx) => {
        await body(trx);
        if (end === 'rollback') throw undo;
      });
      await (end === 'rollback' ? expect(ended).rejects.toBe(undo) : ended);
    },
    async 'a ControlledTransaction'(body, end) {
      const trx = await db.startTransaction().execute();
      await body(trx).finally(() => trx[end]().execute());
    },
    'a raw BEGIN': (body, end) =>
      db.connection().execute(async (connection) => {
        await sql`begin`.execute(connection);
        await body(connection).finally(() => sql.raw(end).execute(connection));
      }),
  };

  test.each(Object.keys(owners))('inside %s, the caller decides what is kept', async (owner) => {
    const outside = await readings();
    const body: Body = async (connection) => {
      const table = await matrixTable(connection, 't');
      await table.update({ n: 1 }, { keys: [1] }).execute();
      await expect(table.update({ n: [2, 1000] }, { keys: [2, 3] }).execute()).rejects.toThrow(DatabaseError);
      await expect(table.read(['x'], { where: sql`absent > 0` })).rejects.toThrow(DatabaseError);
      await expect(table.read(['y'])).rejects.toThrow(/is NULL/);
      await outside.delete({ keys: [4] }).execute({ connection });
      expect([...(await outside.read(['n'], { connection })).matrix.data]).toEqual([1, 20, 30]);
    };
    await owners[owner](body, 'rollback');
    expect(await column('n')).toEqual([10, 20, 30, 40]);
    await owners[owner](body, 'commit');
    expect(await column('n')).toEqual([1, 20, 30]);
  });

  test('on a connection with no transaction, a write commits', async () => {
    const table = await readings();
    await db.connection().execute((connection) => table.delete({ keys: [1] }).execute(connection));
    expect(sent.at(-1)?.sql).toBe('commit');
    expect(await column('id')).toEqual([2, 3, 4]);
  });

  test('a failing write does not undo what runs beside it in the same transaction', async () => {
    const table = await readings();
    await db
      .transaction()
      .execute((trx) =>
        Promise.allSettled([
          table.update({ n: 1000 }, { keys: [1] }).execute(trx),
          trx.updateTable('t').set({ n: 2 }).where('id', '=', 2).execute(),
          table.update({ n: 3 }, { keys: [3] }).execute(trx),
        ]),
      );
    expect(await column('n')).toEqual([10, 2, 3, 40]);
  });

  test("an error is typed, and keeps the driver's as its cause", async () => {
    const error = await failureOf((await readings()).update({ n: 1000 }, { all: true }).execute());
    expect(error).toBeInstanceOf(LinalgError);
    expect(error).toMatchObject({ name: 'DatabaseError' });
    const { cause } = error as Error;
    expect(cause).not.toBeInstanceOf(LinalgError);
    expect(String(cause)).toMatch(/check constraint/i);
  });

  test('a failure at commit changes nothing and leaves no transaction open', async () => {
    if (db === sqlite.db) await run('pragma foreign_keys = on');
    const table = await create(
      'id integer primary key, parent integer references t (id) deferrable initially deferred',
      'values (1, 1)',
    );
    await expect(table.update({ parent: 9 }, { all: true }).execute()).rejects.toThrow(/foreign key/i);
    expect(await column('parent')).toEqual([1]);
    await run('begin', 'commit');
  });
});

test('Postgres: a write runs at the chosen level, or refuses a weaker transaction', async () => {
  const table = await postgres.readings();
  const statement = table.update(
    { site: sql`current_setting('transaction_isolation')` },
    { keys: [1], isolationLevel: 'repeatable read' },
  );
  await statement.execute();
  await statement.execute({ keys: [2], isolationLevel: 'serializable' });
  const transaction = postgres.db.transaction();
  await transaction
    .setIsolationLevel('serializable')
    .execute((connection) => statement.execute({ keys: [3], connection }));
  await expect(transaction.execute((trx) => statement.execute(trx))).rejects.toThrow(ArgumentError);
  expect(await postgres.column('site')).toEqual(['repeatable read', 'serializable', 'serializable', null]);
});

test('SQLite: the savepoint undoes the rows that a failing statement leaves changed', async () => {
  const table = await sqlite.create(
    'id integer primary key, n integer unique on conflict fail',
    'values (1, 1), (2, 2)',
  );
  await sqlite.db
    .transaction()
    .execute((trx) => failureOf(table.update({ n: 5 }, { all: true }).execute(trx)));
  expect(await sqlite.column('n')).toEqual([1, 2]);
});

test('SQLite: when the database itself rolls back, the first error is the one reported', async () => {
  const table = await sqlite.create(
    'id integer primary key, n integer not null on conflict rollback',
    'values (1, 1)',
  );
  await expect(table.update({ n: null }, { all: true }).execute()).rejects.toThrow(/NOT NULL/);
});
