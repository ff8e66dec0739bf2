// The little that the compiler needs to know of SQL that Knex has already written.
import {
  applyEdits,
  lastName,
  mayHaveThreeParts,
  tokenize,
  type Edit,
  type Token,
} from '../../../lib/internal';

/** What goes before a column's name, for a table as it is written in FROM. */
export function qualifierOf(table: string): string {
  return lastName(table) ?? table;
}

/** The two names that start at this token, and whether a third follows. */
function pairAt(tokens: readonly Token[], at: number): { pair?: string; continues?: boolean } {
  const [first, dot, second, next] = tokens.slice(at, at + 4);
  if (first.kind !== 'name' || dot?.key !== '.' || second?.kind !== 'name') return {};
  return { pair: `${first.text}.${second.text}`.toLowerCase(), continues: next?.key === '.' };
}

/**
 * CUBRID refuses "owner"."table"."column". Where the SQL or the rest of its statement has
 * "owner"."table" by itself, the owner is left out of the column's name.
 */
export function withoutColumnOwners(sql: string, rest: () => string = () => ''): string {
  if (!mayHaveThreeParts(sql)) return sql;
  const pairs = tokenize(`${rest()}, ${sql}`).map((_, at, all) => pairAt(all, at));
  const tables = new Set(pairs.filter(({ continues }) => !continues).map(({ pair }) => pair));
  const edits = tokenize(sql).flatMap(({ start }, at, tokens): Edit[] => {
    const { pair, continues } = pairAt(tokens, at);
    return continues && tables.has(pair) ? [{ start, end: tokens[at + 2].start, text: '' }] : [];
  });
  return applyEdits(sql, edits);
}
