/** Real Postgres and SQLite in WebAssembly, behind Kysely's own dialects. */
import { PGlite } from '@electric-sql/pglite';
import { type Dialect, PostgresDialect, type PostgresPoolClient, SqliteDialect } from 'kysely';
import initSqlJs, { type SqlValue } from 'sql.js';

export interface Engine {
  /** With `isRaw`, the driver leaves Postgres's numbers as text, or gives SQLite's integers as bigints. */
  dialect(isRaw?: boolean): Dialect;
  close(): Promise<void>;
}

/** The ids of Postgres's numeric types. */
const NUMERIC_TYPES = [20, 21, 23, 700, 701, 1700];

export async function startPostgres(): Promise<Engine> {
  const pglite = await PGlite.create();
  const asText = Object.fromEntries(NUMERIC_TYPES.map((id) => [id, (text: string) => text]));
  let lastTurn = Promise.resolve();
  const connect = async (isRaw: boolean): Promise<PostgresPoolClient> => {
    const previous = lastTurn;
    let release = (): void => {};
    lastTurn = new Promise((resolve) => (release = resolve));
    await previous;
    const query = (text: string, values: unknown[]): Promise<unknown> =>
      pglite.query(text, values, isRaw ? { parsers: asText } : {});
    return { query, release } as PostgresPoolClient;
  };
  return {
    dialect: (isRaw = false) =>
      new PostgresDialect({ pool: { connect: () => connect(isRaw), end: async () => {} } }),
    close: () => pglite.close(),
  };
}

export async function startSqlite(): Promise<Engine> {
  const database = new (await initSqlJs()).Database();
  const dialect = (useBigInt = false): Dialect =>
    new SqliteDialect({
      database: {
        close: () => {},
        prepare(text) {
          const statement = database.prepare(text);
          const nextRow = statement.getAsObject.bind(statement) as (values: null, config: object) => unknown;
          const all = (values: readonly unknown[]): unknown[] => {
            try {
              statement.bind(values as SqlValue[]);
              const rows = [];
              while (statement.step()) rows.push(nextRow(null, { useBigInt }));
              return rows;
            } finally {
              statement.free();
            }
          };
          return {
            reader: statement.getColumnNames().length > 0,
            all,
            iterate: (values) => all(values).values(),
            run(values) {
              all(values);
              return { changes: database.getRowsModified(), lastInsertRowid: 0 };
            },
          };
        },
      },
    });
  return { dialect, close: async () => database.close() };
}
