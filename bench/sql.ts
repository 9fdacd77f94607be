/** What `table.read` costs beside the same select through Kysely. */
import { Kysely, sql } from 'kysely';
import { matrixTable } from 'webgpu-linalg/sql';
import { type Engine, startPostgres, startSqlite } from '../test/support/sql-dialects.js';

const ROWS = 100_000;
const COLUMNS = Array.from({ length: 10 }, (_, j) => `x${j}`);
const WARM_UP_ROWS = 5000;
const MOST_RUNS = 3;
/** No further pair of runs starts after this long. */
const ENOUGH_MS = 4000;

export interface SqlTimes {
  database: string;
  bareMs: number;
  readMs: number;
}

export async function measureSql(): Promise<SqlTimes[]> {
  return [
    { database: 'SQLite (sql.js)', ...(await measure(await startSqlite())) },
    { database: 'Postgres (PGlite)', ...(await measure(await startPostgres())) },
  ];
}

async function measure(engine: Engine): Promise<Omit<SqlTimes, 'database'>> {
  try {
    const db = new Kysely<Record<string, Record<string, number>>>({ dialect: engine.dialect() });
    const declarations = COLUMNS.map((name) => `${name} double precision`).join(', ');
    const values = COLUMNS.map((_, j) => `cast(i + ${j} as double precision) / 7919`).join(', ');
    await sql.raw(`create table readings (id integer primary key, ${declarations})`).execute(db);
    await sql
      .raw(
        `with recursive ids (i) as (select 1 union all select i + 1 from ids where i < ${ROWS})
         insert into readings select i, ${values} from ids`,
      )
      .execute(db);

    const table = await matrixTable(db, 'readings');
    const bare = db
      .selectFrom('readings')
      .select(['id', ...COLUMNS])
      .orderBy('id');
    await bare.where('id', '<=', WARM_UP_ROWS).execute();
    await table.read(COLUMNS, { where: (eb) => eb('id', '<=', WARM_UP_ROWS) });
    const best = { bareMs: Infinity, readMs: Infinity };
    const end = performance.now() + ENOUGH_MS;
    for (let run = 0; run < MOST_RUNS && performance.now() < end; run++) {
      best.bareMs = Math.min(best.bareMs, await time(async () => (await bare.execute()).length));
      best.readMs = Math.min(best.readMs, await time(async () => (await table.read(COLUMNS)).matrix.rows));
    }
    return best;
  } finally {
    await engine.close();
  }
}

async function time(countRows: () => Promise<number>): Promise<number> {
  const start = performance.now();
  const rows = await countRows();
  if (rows !== ROWS) throw new Error(`Read ${rows} rows of ${ROWS}.`);
  return performance.now() - start;
}
