import { CubridError, type ErrorCode } from '../errors';
import { quoteIdentifier } from '../sql/identifiers';
import type { CatalogColumn } from './model';
import { printedMemberCounts, printsMembers } from './printed-table';
import { type CatalogViews, type Listed, unless } from './views';

// No catalog view lists an ENUM's members. SHOW COLUMNS can crash the server, and like SHOW CREATE
// TABLE it prints them unescaped. But LAG converts its default to the type of its column, and a
// number so converted is the member at that position, or an error past the last one.

const MAX_MEMBERS = 512;
const NO_SUCH_MEMBER = -181;

/** The first `counts[n]` members of each column, or undefined if one of them has fewer. */
async function firstMembers(
  views: CatalogViews,
  table: Listed,
  columns: readonly CatalogColumn[],
  counts: readonly number[],
): Promise<string[][] | undefined> {
  const source = views.sqlName(table);
  const names = columns.map(({ name }) => quoteIdentifier(name));
  const list = names.map((name, at) => {
    const member = `LAG(t.${name}, ${MAX_MEMBERS}, LEAST([#n], ${counts[at]}))`;
    return `${member} OVER (ORDER BY [#n]) AS m${at}`;
  });
  const positions = `SELECT LEVEL AS [#n] FROM db_root CONNECT BY LEVEL <= ${Math.max(...counts)}`;
  // The false condition spares reading any row, but the server then takes the table out of the
  // query, and would reuse the plan for another table. A subquery that never runs keeps it in.
  const noRows = `SELECT ${names.join(', ')} FROM ${source} WHERE 1 = 0`;
  const mention = `CASE WHEN [#n] < 0 THEN (SELECT COUNT(*) FROM ${source} WHERE [#n] < 0) END`;
  try {
    const rows = await views.query<Record<string, string | null>>(
      `SELECT ${list.join(', ')}, ${mention} AS unused FROM (${positions}) s LEFT JOIN (${noRows}) t ON 1 = 0 ORDER BY [#n]`,
    );
    return counts.map((count, at) => rows.slice(0, count).map((row) => row[`m${at}`] ?? ''));
  } catch (error) {
    if (error instanceof CubridError && error.errno === NO_SUCH_MEMBER) return undefined;
    throw error;
  }
}

/** Finds the number of members by doubling and then halving. */
async function searchMembers(
  views: CatalogViews,
  table: Listed,
  column: CatalogColumn,
): Promise<string[]> {
  let members: string[] = [];
  for (let tooMany = Infinity; members.length + 1 < Math.min(tooMany, MAX_MEMBERS + 1);) {
    const count =
      tooMany === Infinity
        ? Math.max(4, members.length * 2)
        : Math.floor((members.length + tooMany) / 2);
    const [found] = (await firstMembers(views, table, [column], [count])) ?? [];
    if (found) members = found;
    else tooMany = count;
  }
  return members;
}

/** A table's definition tells how many members to ask for, unless their own quotes mislead. */
export async function readEnumMembers(
  views: CatalogViews,
  table: Listed,
  columns: readonly CatalogColumn[],
  definition: () => Promise<string | undefined>,
): Promise<void> {
  const enums = columns.filter(({ type }) => type.name === 'ENUM');
  if (enums.length === 0) return;
  const ddl = (table.kind === 'table' && (await definition())) || '';
  const counts = printedMemberCounts(ddl, enums);
  const guessed = ddl ? await firstMembers(views, table, enums, counts) : undefined;
  // A view outlives the tables that it reads, and then no query on it compiles.
  const broken: ErrorCode[] = table.kind === 'view' ? ['SYNTAX_ERROR', 'SEMANTIC_ERROR'] : [];
  for (const [at, column] of enums.entries()) {
    const members = guessed?.[at];
    column.type.members =
      members && printsMembers(ddl, column.name, members)
        ? members
        : await searchMembers(views, table, column).catch(unless(broken, []));
  }
}
