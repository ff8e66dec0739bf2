// The SQL inside an index: a filtered index's condition, and a function index's expression.
import { replaceTokens } from '../../../lib/internal';
import { quoteName, sameName } from '../text/names';
import { mentionsColumn, renamedIn } from './column-mentions';
import type { ColumnSpec } from './columns';
import { hasName, indexColumns, type Index } from './table-state';

function rewritten(index: Index, rewrite: (sql: string) => string): Index {
  return {
    ...index,
    keys: index.keys.map((key) =>
      key.expression ? { ...key, expression: rewrite(key.expression) } : key,
    ),
    where: index.where && rewrite(index.where),
  };
}

/** The server writes `[owner.table].` before each column, which would tie a migration to a user. */
export function unqualified(index: Index): Index {
  return rewritten(index, (sql) =>
    replaceTokens(sql, ({ kind, key }, at, tokens) => {
      const qualifies = kind === 'name' && tokens[at + 1]?.key === '.';
      return qualifies || (key === '.' && tokens[at - 1]?.kind === 'name') ? '' : undefined;
    }).trim(),
  );
}

export function withRenamedColumn(index: Index, from: string, to: string): Index {
  const keys = index.keys.map((key) =>
    key.column && sameName(key.column, from) ? { ...key, column: to } : key,
  );
  return rewritten({ ...index, keys }, (sql) => renamedIn(sql, from, to));
}

/** Whether the index's SQL names the column. */
export function computesWith({ keys, where }: Index, column: string): boolean {
  const texts = [where, ...keys.map(({ expression }) => expression)];
  return texts.some((sql) => sql && mentionsColumn(sql, column));
}

export function indexUses(index: Index, column: string): boolean {
  return hasName(indexColumns(index), column) || computesWith(index, column);
}

/** CUBRID takes a condition only if it, or a NOT NULL key column, rules out a key of all NULLs. */
export function withUsableCondition(index: Index, columns: readonly ColumnSpec[]): Index {
  const keyed = index.keys.flatMap(({ column }) => column ?? []);
  const required = columns.some(({ name, nullable }) => nullable === false && hasName(keyed, name));
  if (!index.where || required || keyed.length === 0) return index;
  return { ...index, where: `(${index.where}) AND ${quoteName(keyed[0])} IS NOT NULL` };
}
