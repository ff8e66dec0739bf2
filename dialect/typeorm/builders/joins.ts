// CUBRID has only flat joins, where TypeORM 1.x writes `a LEFT JOIN (b JOIN c)`, and it takes no
// subquery in an ON.
import type { JoinAttribute } from 'typeorm/query-builder/JoinAttribute';
import { hasSubquery } from '../../../lib/internal';
import { notSupported } from '../../core';

/** One JOIN clause, with the joins that hang from its table. */
export interface Join {
  direction: string;
  table: string;
  /** Quoted. */
  alias: string;
  condition: string;
  within: Join[];
}

function isInner(join: Join): boolean {
  return join.direction === 'INNER';
}

/** The rows of the join's table that find a partner in each of its inner joins. */
function rowsWithPartners({ table, alias, within }: Join): string {
  const tests = within.filter(isInner).map((inner) => {
    const from = `${inner.table} ${inner.alias}${flatJoins(inner.within.filter(isInner))}`;
    return `EXISTS (SELECT 1 FROM ${from} WHERE ${inner.condition})`;
  });
  if (tests.length === 0) return table;
  return `(SELECT ${alias}.* FROM ${table} ${alias} WHERE ${tests.join(' AND ')})`;
}

/** Flat joins with the rows of the nested ones. `optional` says that a left join encloses them. */
export function flatJoins(joins: Join[], optional = false): string {
  const clauses = joins.map((join) => {
    const left = optional || !isInner(join);
    const source = left ? `LEFT JOIN ${rowsWithPartners(join)}` : `INNER JOIN ${join.table}`;
    const on = join.condition ? ` ON ${join.condition}` : '';
    return ` ${source} ${join.alias}${on}${flatJoins(join.within, left)}`;
  });
  return clauses.join('');
}

/** The joins whose conditions have to go to the WHERE, where they mean the same for inner joins. */
export function joinsWithSubqueries(joins: JoinAttribute[]): JoinAttribute[] {
  const found = joins.filter(({ condition = '' }) => hasSubquery(condition));
  for (const join of found) {
    let step: JoinAttribute | undefined = join;
    while (step?.direction === 'INNER') {
      const parent: string | undefined = step.parentAlias;
      step = joins.find(({ alias }) => alias.name === parent);
    }
    if (!step) continue;
    throw notSupported(
      `CUBRID takes no subquery in the condition of a left join, as that of "${join.alias.name}" is.`,
      'Join the subquery itself as a table, or move the test to where().',
    );
  }
  return found;
}
