/** One Postgres and one SQLite for all the SQL tests. */
import { type CompiledQuery, Kysely, sql } from 'kysely';
import { matrixTable } from 'webgpu-linalg/sql';
import { type Engine, startPostgres, startSqlite } from './sql-dialects.js';

export type Schema = Record<string, Record<string, unknown>>;

function testDatabase(name: 'Postgres' | 'SQLite', engine: Engine) {
  /** Every query that has been sent, oldest first. */
  const sent: CompiledQuery[] = [];
  const db = new Kysely<Schema>({ dialect: engine.dialect(), log: ({ query }) => void sent.push(query) });
  const run = async (...statements: string[]) => {
    for (const text of statements) await sql.raw(text).execute(db);
  };

  /** Replaces the table `t`, and opens it with `id` as its key. */
  const create = async (columns: string, rows?: string) => {
    await run(
      `drop table if exists t ${name === 'Postgres' ? 'cascade' : ''}`,
      `create table t (${columns})`,
    );
    if (rows) await run(`insert into t ${rows}`);
    sent.length = 0;
    return matrixTable(db, 't', { key: 'id' });
  };

  return {
    name,
    db,
    rawDb: new Kysely<Schema>({ dialect: engine.dialect(true) }),
    sent,
    run,
    create,
    /** Four rows, inserted out of order. `n` must stay below 1000. */
    readings: () =>
      create(
        'id integer primary key, site text, x double precision, y double precision, n integer check (n < 1000)',
        `values (3, 'north', 3.5, null, 30), (1, 'north', 1.5, null, 10), (4, null, 4.5, 0, 40), (2, 'south', 2.5, null, 20)`,
      ),
    /** A column of `t` in key order, read without the code under test. */
    column: async (column: string, on: Kysely<Schema> = db) => {
      const { rows } = await sql<{ v: unknown }>`select ${sql.id(column)} as v from t order by id`.execute(
        on,
      );
      return rows.map(({ v }) => v);
    },
  };
}

export const postgres = testDatabase('Postgres', await startPostgres());
export const sqlite = testDatabase('SQLite', await startSqlite());
export const DATABASES = [postgres, sqlite];

export function failureOf(attempt: Promise<unknown>): Promise<unknown> {
  return attempt.then(
    () => 'it succeeded',
    (error: unknown) => error,
  );
}
