/** A table as the catalog describes it, and the parts of queries that reads and writes share. */
import {
  BinaryOperationNode,
  ColumnNode,
  type Expression,
  type ExpressionBuilder,
  ExpressionWrapper,
  type Kysely,
  type RawBuilder,
  type OperationNode,
  ReferenceNode,
  type SqlBool,
  TableNode,
  ValueNode,
  expressionBuilder,
  isExpression,
  sql,
} from 'kysely';
import { ArgumentError, describeValue } from '../matrix/errors.js';
import { type CatalogRow, type Column, type ColumnType, describeColumn } from './columns.js';
import type { Dialect, Field, Row, Run } from './dialect.js';
import { describeKey } from './keys.js';
import { postgres } from './postgres.js';
import { type Connection, exclusively, withTypedErrors } from './session.js';
import { sqlite } from './sqlite.js';

/** A condition on rows: a Kysely expression, or a function such as `(eb) => eb('site', '=', 'north')`. */
export type Where<DB, TB extends keyof DB> =
  Expression<SqlBool> | RawBuilder<unknown> | ((eb: ExpressionBuilder<DB, TB>) => Expression<SqlBool>);

type Builder = Kysely<Record<string, Row>>;

export class Table {
  readonly columns: readonly Column[];
  readonly key: Field;
  /** For `selectFrom` and its like. It is a node, because they would split a string at a dot or at " as ". */
  readonly source: string;

  constructor(
    /** Builds and compiles every query, so its plugins apply wherever the query is run. */
    readonly db: Builder,
    readonly dialect: Dialect,
    readonly name: string,
    private readonly node: TableNode,
    private readonly catalog: readonly CatalogRow[],
    key: string | undefined,
  ) {
    const typeOf = ({ bare }: CatalogRow): ColumnType =>
      dialect.types.find(([pattern]) => pattern.test(bare))?.[1] ?? 'other';
    this.columns = Object.freeze(catalog.map((row) => describeColumn(row, typeOf(row))));
    this.source = sourceOf(node);
    const keyName = key ?? this.solePrimaryKey()?.name;
    if (keyName === undefined) {
      throw new ArgumentError(`"${name}" has no primary key of one column. Name a unique column as the key.`);
    }
    this.key = this.field(keyName);
  }

  /** The column that the caller's name means once the plugins have renamed it. */
  field(name: string): Field {
    if (typeof name !== 'string') {
      throw new ArgumentError(`A column's name must be a string, not ${describeValue(name)}.`);
    }
    const quoted = sql.id(name).compile(this.db).sql;
    const index = this.columns.findIndex((column) => quoted === `"${column.name.replaceAll('"', '""')}"`);
    if (index < 0) {
      const names = this.columns.map((column) => column.name).join(', ');
      throw new ArgumentError(`"${this.name}" has no column ${quoted}. Its columns are ${names}.`);
    }
    const reference = new ExpressionWrapper(ReferenceNode.create(ColumnNode.create(name), this.node));
    return { column: this.columns[index], castType: this.catalog[index].bare, reference };
  }

  /** Refuses a key that several of the chosen rows share. A primary key needs no check. */
  async checkUnique(run: Run, conditions: readonly Expression<SqlBool>[]): Promise<void> {
    const { key, dialect } = this;
    if (key.column === this.solePrimaryKey()) return;
    const query = this.db
      .selectFrom(this.source)
      .select(sql`${dialect.selectKey(key)}`.as(sql`k`))
      .where(key.reference, 'is not', null)
      .groupBy(key.reference)
      .having(sql<SqlBool>`count(*) > 1`)
      .limit(sql.lit(1));
    const { rows } = await run(restricted(query, conditions).compile());
    if (rows.length === 0) return;
    throw new ArgumentError(
      `Several rows have ${key.column.qualifiedName} = ${describeKey(dialect.decodeKey(rows[0].k, key))}. The key must be a unique column.`,
    );
  }

  private solePrimaryKey(): Column | undefined {
    const primary = this.columns.filter((column) => column.isPrimaryKey);
    return primary.length === 1 ? primary[0] : undefined;
  }
}

export async function openTable(db: Connection, name: string, key: string | undefined): Promise<Table> {
  const dialect = dialectOf(db);
  // A name is taken whole if there is such a table, and otherwise as Kysely's schema.table.
  const parts = name.split('.');
  const nodes = [TableNode.create(name)];
  if (parts.length === 2) nodes.push(TableNode.createWithSchema(parts[0], parts[1]));
  for (const node of nodes) {
    const select = (db as Builder).selectFrom(sourceOf(node)).toOperationNode();
    const { schema, identifier } = (select.from?.froms[0] as TableNode).table;
    const query = dialect.catalog(schema?.name ?? null, identifier.name).compile(db.withoutPlugins());
    const { rows } = await withTypedErrors(`describe "${name}"`, () => exclusively(db, (run) => run(query)));
    if (rows.length > 0)
      return new Table(db as Builder, dialect, name, node, rows as unknown as CatalogRow[], key);
  }
  throw new ArgumentError(`There is no table or view "${name}".`);
}

function sourceOf(node: TableNode): string {
  return new ExpressionWrapper(node) as unknown as string;
}

/** Detected from the SQL that it compiles, which also works for third-party drivers and minified class names. */
function dialectOf(db: Connection): Dialect {
  const sample = sql`${sql.id('a')} ${0}`.compile(db.withoutPlugins()).sql;
  if (sample === '"a" $1') return postgres;
  if (sample === '"a" ?') return sqlite;
  throw new ArgumentError('matrixTable works with Postgres and SQLite, and this dialect is neither.');
}

/** An expression, or what a function builds from Kysely's expression builder. */
export function expressionOf(given: unknown, what: string): Expression<unknown> {
  const built: unknown =
    typeof given === 'function' ? (given as (eb: unknown) => unknown)(expressionBuilder()) : given;
  if (isExpression(built)) return built;
  throw new ArgumentError(
    `${what} must be a Kysely expression or a function that returns one, but gave ${describeValue(built)}.`,
  );
}

/** Kysely writes `1 = 1` for an `and` of nothing, as when every value of a filter object is undefined. */
function isEmptyFilter(expression: Expression<unknown>): boolean {
  const node = expression.toOperationNode();
  const isOne = (side: OperationNode): boolean => ValueNode.is(side) && !!side.immediate && side.value === 1;
  return BinaryOperationNode.is(node) && [node.leftOperand, node.rightOperand].every(isOne);
}

/** None or one condition. It is bracketed, so that a raw `a or b` cannot escape a condition beside it. */
export function conditionsOf(where: unknown, mayBeEmpty = true): Expression<SqlBool>[] {
  if (where === undefined) return [];
  const expression = expressionOf(where, 'where');
  if (!mayBeEmpty && isEmptyFilter(expression)) {
    throw new ArgumentError(
      'where has no condition in it, so it would choose every row. If that is meant, give all: true.',
    );
  }
  return [sql<SqlBool>`(${expression})`];
}

export function restricted<Query extends { where(condition: Expression<SqlBool>): Query }>(
  query: Query,
  conditions: readonly Expression<SqlBool>[],
): Query {
  return conditions.reduce((narrowed, condition) => narrowed.where(condition), query);
}
