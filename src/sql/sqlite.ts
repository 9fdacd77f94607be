import { SqliteQueryCompiler, sql } from 'kysely';
import { messageOf } from '../matrix/errors.js';
import type { Dialect } from './dialect.js';
import { type Key, integerKey } from './keys.js';
import { hex, inlining } from './literals.js';

export const sqlite: Dialect = {
  // A primary key with no index of its own is the rowid, which SQLite fills in.
  catalog: (schema, table) => sql`
    select t.schema as "schema", t.name as "table", c.name as "name",
      c.type as "native", c.type as "base", c.type as "bare",
      not c."notnull" and not (c.pk and t.is_rowid) as "nullable",
      c.dflt_value as "default", c.pk and t.is_rowid as "identity", c.pk > 0 as "primary"
    from (
      select l.schema, l.name,
        not exists (select 1 from pragma_index_list(l.name, l.schema) where origin = 'pk') as is_rowid
      from pragma_table_list(${table}) l
      where l.schema = coalesce(${schema}, l.schema) collate nocase
      order by l.schema <> 'temp', l.schema <> 'main' limit 1
    ) t, pragma_table_xinfo(t.name, t.schema) c
    where c.hidden <> 1
    order by c.cid`,

  // The first four are SQLite's rules of affinity, in its order.
  types: [
    [/int/i, 'integer'],
    [/char|clob|text/i, 'text'],
    [/blob/i, 'binary'],
    [/real|floa|doub/i, 'float'],
    [/^(num|dec)/i, 'decimal'],
    [/^bool/i, 'boolean'],
    [/date|time/i, 'datetime'],
    [/^(any)?$/i, 'any'],
  ],

  selectNumber: ({ reference }) => reference,
  decodeNumber: (raw) => (typeof raw === 'bigint' ? Number(raw) : raw),

  // An integer that a double cannot hold travels as text, so text starts with a letter that tells which it is.
  selectKey: ({ reference: key }) => sql`case
    when typeof(${key}) = 'integer' and ${key} not between -9007199254740991 and 9007199254740991 then 'i' || ${key}
    when typeof(${key}) = 'text' then 't' || ${key}
    else ${key} end`,
  decodeKey(raw) {
    if (typeof raw === 'string') return raw[0] === 'i' ? integerKey(raw.slice(1)) : raw.slice(1);
    return typeof raw === 'bigint' ? Number(raw) : (raw as Key);
  },

  // Drivers differ on bigints and −0, and some bind 5 as 5.0, which is not the text '5'.
  bind(value, { column }) {
    const isNumber = typeof value === 'number' || typeof value === 'bigint';
    if (isNumber && column.type === 'text') return sql.val(String(value));
    if (typeof value === 'bigint') return sql`(${String(value)} + 0)`;
    return Object.is(value, -0) ? sql`(${'-0.0'} * 1)` : sql.val(value);
  },

  async *pages(run, select, size, lastKey) {
    for (let isFull = true; isFull;) {
      const { rows } = await run(select({ after: lastKey(), size }));
      isFull = rows.length === size;
      yield rows;
    }
  },

  isInTransaction: async () => false,
  isNestedBegin: (error) => /within a transaction/i.test(messageOf(error)),
  currentIsolation: async () => 'serializable',

  inliningCompiler: () => inlining(SqliteQueryCompiler, (bytes) => `x'${hex(bytes)}'`),
};
