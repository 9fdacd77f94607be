import { CompiledQuery, type IsolationLevel, PostgresQueryCompiler, sql } from 'kysely';
import type { Dialect, Run } from './dialect.js';
import { integerKey } from './keys.js';
import { exactText, hex, inlining, isBytes, quote } from './literals.js';

const CURSOR = 'webgpu_linalg_read';

export const postgres: Dialect = {
  catalog: (schema, table) => sql`
    select n.nspname::text as "schema", c.relname::text as "table", a.attname::text as "name",
      format_type(a.atttypid, a.atttypmod) as "native",
      format_type(base.id, base.modifier) as "base",
      format_type(base.id, -1) as "bare",
      (not a.attnotnull and not base.required)::int as "nullable",
      case when a.attgenerated = '' then pg_get_expr(d.adbin, d.adrelid) end as "default",
      (a.attidentity <> '' or coalesce(pg_get_expr(d.adbin, d.adrelid), '') like 'nextval(%')::int as "identity",
      exists (
        select from pg_catalog.pg_constraint k
        where k.conrelid = c.oid and k.contype = 'p' and a.attnum = any (k.conkey)
      )::int as "primary"
    from pg_catalog.pg_class c
    join pg_catalog.pg_namespace n on n.oid = c.relnamespace
    join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
    left join pg_catalog.pg_attrdef d on d.adrelid = c.oid and d.adnum = a.attnum
    cross join lateral (
      with recursive domains (id, modifier, required, depth) as (
        select a.atttypid, a.atttypmod, false, 0
        union all
        select t.typbasetype, t.typtypmod, required or t.typnotnull, depth + 1
        from domains join pg_catalog.pg_type t on t.oid = id and t.typtype = 'd'
      )
      select * from domains order by depth desc limit 1
    ) base
    where c.oid = to_regclass(concat_ws('.', quote_ident(${schema}), quote_ident(${table})))
    order by a.attnum`,

  types: [
    [/^(smallint|integer|bigint)$/, 'integer'],
    [/^(real|double precision)$/, 'float'],
    [/^numeric$/, 'decimal'],
    [/^(text|character varying|bpchar)$/, 'text'],
    [/^boolean$/, 'boolean'],
    [/^(date|time(stamp)? with(out)? time zone)$/, 'datetime'],
    [/^bytea$/, 'binary'],
  ],

  selectNumber: ({ reference }) => sql`${reference}::float8`,
  // A driver may have been told to leave doubles as text.
  decodeNumber: (raw) => (typeof raw === 'string' ? Number(raw) : raw),

  // JSON writes times in ISO 8601, whatever the session's DateStyle.
  selectKey: ({ column, reference }) =>
    column.type === 'datetime' ? sql`to_json(${reference}) #>> '{}'` : sql`${reference}::text`,
  decodeKey(raw, { column }) {
    const text = raw as string;
    if (column.type === 'integer') return integerKey(text);
    return column.type === 'float' && Number.isFinite(Number(text)) ? Number(text) : text;
  },

  // As text, because drivers drop the sign of −0, and a cast from float8 to numeric keeps only 15 digits.
  bind(value, { column, castType }) {
    const exact = column.type === 'integer' && Number.isInteger(value) ? BigInt(value as number) : value;
    const text = isBytes(exact) ? `\\x${hex(exact)}` : exact === null ? null : exactText(exact);
    // A real is rounded from the double itself: its shortest decimal may lie on the other side of a tie.
    return sql`${text}::text::${sql.raw(castType === 'real' ? 'float8::real' : castType)}`;
  },

  // A cursor keeps one snapshot even at the read committed level.
  async *pages(run, select, size) {
    const digits = await setting(run, 'extra_float_digits');
    // Below 1, doubles are sent rounded to 15 digits.
    const isRounding = Number(digits) < 1;
    if (isRounding) await setLocal(run, 'extra_float_digits', '3');
    const { sql: text, parameters } = select();
    await run(CompiledQuery.raw(`declare ${CURSOR} no scroll cursor for ${text}`, [...parameters]));
    for (let isFull = true; isFull;) {
      const { rows } = await run(CompiledQuery.raw(`fetch forward ${size} from ${CURSOR}`));
      isFull = rows.length === size;
      yield rows;
    }
    await run(CompiledQuery.raw(`close ${CURSOR}`));
    if (isRounding) await setLocal(run, 'extra_float_digits', digits);
  },

  // A second BEGIN only warns. But a local setting outlives its statement only inside a transaction.
  async isInTransaction(run) {
    await setLocal(run, 'webgpu_linalg.probe', 'on');
    return (await setting(run, 'webgpu_linalg.probe')) === 'on';
  },
  isNestedBegin: () => false,
  currentIsolation: async (run) => (await setting(run, 'transaction_isolation')) as IsolationLevel,

  inliningCompiler: () => inlining(PostgresQueryCompiler, (bytes) => quote(`\\x${hex(bytes)}`)),
};

async function setting(run: Run, name: string): Promise<string> {
  const { rows } = await run(CompiledQuery.raw('select current_setting($1, true) as value', [name]));
  return rows[0].value as string;
}

async function setLocal(run: Run, name: string, value: string): Promise<void> {
  await run(CompiledQuery.raw('select set_config($1, $2, true)', [name, value]));
}
