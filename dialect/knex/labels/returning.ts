// Spells the columns that `returning('*')` gives. They are those of a SELECT from the same tables.
import type { Row } from '../../../lib';
import { readName, type SelectOutline } from '../../../lib/internal';
import { caseless } from '../../core';
import { isRaw, type Client, type Query, type QueryBuilder } from '../internals';
import { fromKnexText } from '../text';
import { starredOutline } from './select';
import { withSpellings, type Spelling } from './spellings';

/** The parts of Knex's builder that make a SELECT of what a write returns. */
interface Builder extends QueryBuilder {
  _statements: Array<{ grouping: string }>;
  _queryContext?: unknown;
  select(columns: unknown): this;
  crossJoin(table: unknown): this;
}

/** An insert's table may be `knex.raw('t (a, b)')`. */
function withoutColumnList(client: Client, table: unknown): unknown {
  if (!isRaw(table)) return table;
  const { sql } = table.toSQL();
  const rest = readName(sql)?.rest;
  return rest?.startsWith('(') ? client.raw(sql.slice(0, sql.lastIndexOf(rest))) : table;
}

function outlineOfReturned(client: Client, write: Builder): SelectOutline | undefined {
  const { table, schema, returning, updateFrom, using } = write._single;
  const items = [returning].flat();
  if (items.every((item) => typeof item === 'string' && !item.includes('*'))) return undefined;
  const select = client.queryBuilder() as Builder;
  select._single = { table: withoutColumnList(client, table), schema };
  select._statements = write._statements.filter(({ grouping }) =>
    ['with', 'join'].includes(grouping),
  );
  select._queryContext = write.queryContext();
  for (const other of [updateFrom ?? using ?? []].flat()) select.crossJoin(other);
  return starredOutline(client.config, fromKnexText(select.select(items).toSQL().sql));
}

/** The keys that each label of the server goes under: its column's, and one that the query spelt. */
function keysByLabel(
  spellings: readonly Spelling[],
  { items }: SelectOutline,
): (label: string) => string[] {
  const named = new Set(items.map(({ label }) => label));
  const starred = spellings.flat().filter((spelling) => spelling !== caseless(spelling));
  return (label) => {
    const spelt = starred.find((spelling) => caseless(spelling) === caseless(label));
    return spelt === undefined ? [label] : named.has(label) ? [spelt, label] : [spelt];
  };
}

/** Has a compiled write give its rows in their declared spelling, if it returns a `*`. */
export function labelReturned(client: Client, builder: object, query: Query): void {
  const { procedure } = query;
  const write = builder as Builder;
  if (client.config.columnCase !== 'declared' || !procedure || !write._single?.returning) return;
  const outline = outlineOfReturned(client, write);
  if (!outline) return;
  query.procedure = async (db, options) => {
    const spell = (): Promise<Spelling[]> =>
      withSpellings(client.config, db, outline, async (spellings) => spellings, options);
    // Whatever must be read is read first, so that no failure comes after the write is applied.
    const before = await spell();
    const rows = await procedure(db, options);
    if (!Array.isArray(rows) || rows.length === 0 || options.rowMode === 'array') return rows;
    // The write has checked the description, and replaced it if it was stale.
    const keysOf = keysByLabel(await spell().catch(() => before), outline);
    const keys = Object.keys(rows[0]).flatMap((label) => keysOf(label).map((key) => [key, label]));
    return rows.map((row: Row) =>
      Object.fromEntries(keys.map(([key, label]) => [key, row[label]])),
    );
  };
}
