/** Connections, transactions and savepoints. */
import { CompiledQuery, type IsolationLevel, type Kysely } from 'kysely';
import { ArgumentError, LinalgError, describeValue, messageOf } from '../matrix/errors.js';
import type { Dialect, Run } from './dialect.js';
import { DatabaseError } from './errors.js';

/** A Kysely instance, a transaction or a single connection, of any schema. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- Kysely<DB> is invariant in DB
export type Connection = Kysely<any>;
type Work<R> = (run: Run) => Promise<R>;

/** Weakest first. */
const ISOLATION_LEVELS: readonly IsolationLevel[] = [
  'read uncommitted',
  'read committed',
  'repeatable read',
  'serializable',
];
const SAVEPOINT = 'savepoint webgpu_linalg';

export function isConnection(value: unknown): value is Connection {
  return typeof (value as Connection | undefined)?.withoutPlugins === 'function';
}

export function checkConnection(db: unknown): Connection {
  if (isConnection(db)) return db;
  throw new ArgumentError(`Expected a Kysely instance, transaction or connection, not ${describeValue(db)}.`);
}

/**
 * Holds the connection throughout, so that no other query falls inside our savepoint and is undone with it.
 * Results skip the plugins, which would rename or parse them.
 */
export function exclusively<R>(db: Connection, work: Work<R>): Promise<R> {
  return db.getExecutor().provideConnection((connection) => work((query) => connection.executeQuery(query)));
}

export async function withTypedErrors<R>(action: string, attempt: () => Promise<R>): Promise<R> {
  try {
    return await attempt();
  } catch (cause) {
    if (cause instanceof LinalgError) throw cause;
    throw new DatabaseError(`Could not ${action}: ${messageOf(cause)}`, { cause });
  }
}

/** Does all of the work or none: in a transaction of its own, or under a savepoint in the caller's. */
export async function atomically<R>(
  db: Connection,
  dialect: Dialect,
  level: IsolationLevel | undefined,
  work: Work<R>,
): Promise<R> {
  if (level !== undefined && !ISOLATION_LEVELS.includes(level)) {
    throw new ArgumentError(
      `isolationLevel must be one of ${ISOLATION_LEVELS.join(', ')}, but is ${describeValue(level)}.`,
    );
  }
  const nested: Work<R> = async (run) => {
    if (level) checkIsolation(await dialect.currentIsolation(run), level);
    return underSavepoint(run, work);
  };
  if (checkConnection(db).isTransaction) return exclusively(db, nested);

  return db.connection().execute(async (connection) => {
    if (await exclusively(connection, (run) => dialect.isInTransaction(run))) {
      return exclusively(connection, nested);
    }
    const transaction = level ? connection.transaction().setIsolationLevel(level) : connection.transaction();
    let result: Promise<R> | undefined;
    try {
      return await transaction.execute((trx) => (result = exclusively(trx, work)));
    } catch (error) {
      if (!result && dialect.isNestedBegin(error)) return exclusively(connection, nested);
      // If the work failed, that is the error to report, and not a rollback that failed after it.
      await result;
      throw error;
    }
  });
}

function checkIsolation(current: IsolationLevel, wanted: IsolationLevel): void {
  if (ISOLATION_LEVELS.indexOf(current) >= ISOLATION_LEVELS.indexOf(wanted)) return;
  throw new ArgumentError(
    `The enclosing transaction is ${current}, and cannot become ${wanted}. Set the level where it begins.`,
  );
}

async function underSavepoint<R>(run: Run, work: Work<R>): Promise<R> {
  await run(CompiledQuery.raw(SAVEPOINT));
  try {
    const result = await work(run);
    await run(CompiledQuery.raw(`release ${SAVEPOINT}`));
    return result;
  } catch (error) {
    try {
      await run(CompiledQuery.raw(`rollback to ${SAVEPOINT}`));
      await run(CompiledQuery.raw(`release ${SAVEPOINT}`));
    } catch {
      // The connection is lost, or the database itself has rolled back. The first error says which.
    }
    throw error;
  }
}
