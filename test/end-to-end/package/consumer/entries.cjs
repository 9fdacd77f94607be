// A call or two on each entry point, loaded in whichever way the caller gives.
const { readFileSync } = require('node:fs');
const { gzipSync } = require('node:zlib');

/** Kysely over sql.js, given the shape of better-sqlite3. */
async function openDatabase({ Kysely, SqliteDialect }) {
  // sql.js needs a TextDecoder to start, which jsdom lacks. The library must go on without one.
  const own = globalThis.TextDecoder;
  globalThis.TextDecoder = require('node:util').TextDecoder;
  const wasmBinary = readFileSync(require.resolve('sql.js/dist/sql-wasm.wasm'));
  const sqlite = new (await require('sql.js/dist/sql-wasm.js')({ wasmBinary })).Database();
  globalThis.TextDecoder = own;
  sqlite.run(`create table points (id blob primary key, x real);
    insert into points values (x'01', 3), (x'02', 4)`);
  function prepare(text) {
    const statement = sqlite.prepare(text);
    function all(values) {
      const rows = [];
      for (statement.bind(values); statement.step();) rows.push(statement.getAsObject());
      // Native drivers give a Buffer, which inside Jest need not be an instance of Uint8Array.
      return rows.map((row) =>
        Object.fromEntries(
          Object.entries(row).map(([k, v]) => [k, ArrayBuffer.isView(v) ? Buffer.from(v) : v]),
        ),
      );
    }
    const run = (values) => (all(values), { changes: sqlite.getRowsModified() });
    return { reader: statement.getColumnNames().length > 0, all, run };
  }
  return new Kysely({ dialect: new SqliteDialect({ database: { prepare, close() {} } }) });
}

async function useSql(load) {
  const { matrixTable } = await load('webgpu-linalg/sql');
  const table = await matrixTable(await openDatabase(await load('kysely')), 'points', { key: 'id' });
  await table.update({ x: [5] }, { keys: [Buffer.from([2])] }).execute();
  return (await table.read(['x'])).matrix;
}

/** Inverts until a worker has helped: the first calls can end before it has started. */
async function useThreads({ Matrix, createContext }) {
  const context = createContext({ threads: 2 });
  let report;
  for (let tries = 0; tries < 100 && report?.threads !== 2; tries++)
    await context.inverse(Matrix.identity(500), { onReport: (given) => (report = given) });
  context.dispose();
  return `${report.backend} on ${report.threads} threads`;
}

/** The outcome is plain data, to compare with `expected`. */
exports.useEntries = async (load) => {
  const main = await load('webgpu-linalg');
  const { readMatrix, writeMatrix } = await load('webgpu-linalg/io');
  const { OrderedMultiset } = await load('webgpu-linalg/collections');
  const A = await readMatrix(gzipSync('2,0\n0,4\n'));
  const fromSql = await useSql(load);
  const outcome = {
    inverse: (await main.inverse(A)).toArray(),
    fromPlainLoops: await main.det(A, { backend: 'reference' }),
    singularValues: [...(await main.svd(A)).S],
    roundTrips: [
      (await readMatrix(writeMatrix(A, 'npy'))).get(1, 1),
      (await readMatrix(writeMatrix(A, 'csv'))).get(1, 1),
    ],
    letters: [...new OrderedMultiset('abac')].join(''),
    fromSql: [...fromSql.data],
    sharesClasses: [
      A instanceof main.Matrix,
      fromSql instanceof main.Matrix,
      await readMatrix('').catch((error) => error instanceof main.ParseError && error instanceof Error),
    ],
    largeCall: await useThreads(main),
  };
  return JSON.parse(JSON.stringify(outcome));
};

exports.expected = {
  inverse: [
    [0.5, 0],
    [0, 0.25],
  ],
  fromPlainLoops: 8,
  singularValues: [4, 2],
  roundTrips: [4, 4],
  letters: 'aabc',
  fromSql: [3, 5],
  sharesClasses: [true, true, true],
  largeCall: 'cpu on 2 threads',
};
