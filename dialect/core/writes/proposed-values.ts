// An upsert's own SQL names the proposed row as PostgreSQL or MySQL does. CUBRID has neither name.
import { contentOf, isName, keysAt, type Token, tokenize } from '../../../lib/internal';
import { joinSql, type Fragment } from '../text/fragment';
import { sameName } from '../text/names';

/** How many tokens from `at` on are `excluded.column` or `VALUES(column)`; 0 if they are neither. */
function proposedAt(tokens: readonly Token[], at: number): number {
  if (!isName(tokens[at]) || !isName(tokens[at + 2]) || tokens[at - 1]?.key === '.') return 0;
  if (tokens[at + 1].key === '.') return sameName(contentOf(tokens[at]), 'excluded') ? 3 : 0;
  return keysAt(tokens, at, 'VALUES', '(') && keysAt(tokens, at + 3, ')') ? 4 : 0;
}

/** Reads the expression once, and gives a function that writes it with each such name replaced. */
export function withProposed({
  sql,
  values,
}: Fragment): (replace: (column: string) => Fragment) => Fragment {
  const parts: Array<Fragment | { column: string }> = [];
  const tokens = tokenize(sql);
  let [copied, used, seen] = [0, 0, 0];
  const copyTo = (end: number): unknown =>
    parts.push({ sql: sql.slice(copied, end), values: values.slice(used, (used = seen)) });
  tokens.forEach((token, at) => {
    if (token.key === '?') seen++;
    const length = proposedAt(tokens, at);
    if (length === 0) return;
    copyTo(token.start);
    parts.push({ column: contentOf(tokens[at + 2]) });
    copied = tokens[at + length - 1].end;
  });
  copyTo(sql.length);
  return (replace) => joinSql(parts.map((part) => ('sql' in part ? part : replace(part.column))));
}
