import type { CompiledQuery } from 'kysely';
import { ArgumentError } from '../matrix/errors.js';
import { assignmentsOf } from './assignments.js';
import { checkOptions } from './errors.js';
import { copyKeys } from './keys.js';
import { type Connection, atomically, isConnection, withTypedErrors } from './session.js';
import { type Table, conditionsOf } from './table.js';
import { type Assignments, type Write, type WriteOptions, planWrite } from './write.js';

/** The options of `Statement.execute`. Each replaces the statement's own, for this run only. */
export interface ExecuteOptions<DB, TB extends keyof DB> extends Omit<WriteOptions<DB, TB>, 'all'> {
  /** New values for an update. The columns not named keep theirs. */
  values?: Assignments<DB, TB>;
  /** A transaction or connection to run on instead of the table's. */
  connection?: Connection;
}

/** An update or a delete. It does nothing until it is executed, and may be executed many times. */
export interface Statement<DB, TB extends keyof DB> {
  /**
   * Runs as one transaction, or under a savepoint inside one, and gives the number of rows changed.
   * @throws DatabaseError if the database fails; ArgumentError if rows share a key. Nothing is changed then.
   */
  execute(options?: ExecuteOptions<DB, TB> | Connection): Promise<number>;
  /** The SQL with placeholders or, for logs, with the values. Batches are separated by semicolons. */
  toSql(options?: { inline?: boolean }): string;
  /** The SQL and parameters of each batch. */
  compile(): CompiledQuery[];
}

/** An update if there are `assignments`, and otherwise a delete. */
export function createStatement<DB, TB extends keyof DB>(
  table: Table,
  assignments: Write['assignments'],
  options: WriteOptions<DB, TB>,
): Statement<DB, TB> {
  checkOptions(options, ['keys', 'where', 'all', 'isolationLevel']);
  const verb = assignments ? 'update' : 'delete from';
  if (options.keys === undefined && options.where === undefined && options.all !== true) {
    throw new ArgumentError(`Give keys or where or, to ${verb} all of "${table.name}", all: true.`);
  }
  const { isolationLevel, all } = options;
  const write = revise(table, { assignments, keys: undefined, conditions: [] }, options, all);
  const batches = planWrite(table, write);
  const compile = (): CompiledQuery[] => Array.from(batches, ({ query }) => query);

  return {
    compile,

    toSql(format = {}) {
      checkOptions(format, ['inline']);
      const { inline = false } = format;
      const compiler = table.dialect.inliningCompiler();
      return compile()
        .map(({ sql, query, queryId }) => (inline ? compiler.compileQuery(query, queryId).sql : sql))
        .join(';\n');
    },

    async execute(given = {}) {
      const changes: ExecuteOptions<DB, TB> = isConnection(given) ? { connection: given } : given;
      checkOptions(changes, ['values', 'keys', 'where', 'isolationLevel', 'connection']);
      const isRevised = [changes.values, changes.keys, changes.where].some((part) => part !== undefined);
      const plan = isRevised ? planWrite(table, revise(table, write, changes, all)) : batches;
      const { connection = table.db, isolationLevel: level = isolationLevel } = changes;
      return withTypedErrors(`${verb} "${table.name}"`, () =>
        atomically(connection, table.dialect, level, async (run) => {
          let changed = 0;
          for (const { query, chosen } of plan) {
            if (chosen) await table.checkUnique(run, chosen());
            changed += Number((await run(query)).numAffectedRows ?? 0);
          }
          return changed;
        }),
      );
    },
  };
}

function revise<DB, TB extends keyof DB>(
  table: Table,
  write: Write,
  { values, keys, where }: ExecuteOptions<DB, TB>,
  all: boolean | undefined,
): Write {
  let { assignments } = write;
  if (values !== undefined) {
    if (!assignments) throw new ArgumentError('A delete takes no values.');
    const fresh = assignmentsOf(table, values);
    const kept = assignments.filter((old) => !fresh.some(({ field }) => field.column === old.field.column));
    assignments = [...kept, ...fresh];
  }
  const mayChooseAll = all === true || (keys ?? write.keys) !== undefined;
  return {
    assignments,
    keys: keys === undefined ? write.keys : copyKeys(keys, table.key.column),
    conditions: where === undefined ? write.conditions : conditionsOf(where, mayChooseAll),
  };
}
