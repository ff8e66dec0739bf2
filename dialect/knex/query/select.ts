import { findKeys, keysAt, tokenize } from '../../../lib/internal';
import { limitClause, notSupported } from '../../core';
import { isRaw, isSql, type Clause, type Query } from '../internals';
import { inlined, toKnexText } from '../text';
import { AggregateCompiler } from './aggregates';

function noLockMode(method: string): never {
  throw notSupported(`CUBRID has one row lock, so there is no ${method}().`, 'Use forUpdate().');
}

function noWaitMode(method: string): never {
  throw notSupported(
    `CUBRID has no ${method}(): a statement waits for each row that it locks.`,
    'Set the connection option lockTimeout to limit the wait.',
  );
}

export class SelectCompiler extends AggregateCompiler {
  override pluck(): Query {
    // The row's only label is the key, whatever an alias or wrapIdentifier made of it.
    return { sql: this.select() };
  }

  override columns(): string {
    if (this.grouped.join) this.spellOutStar(this.grouped.join);
    let sql = super.columns();
    if (this.tableName) return sql;
    // Without FROM, CUBRID takes no other clause.
    const { where, group, having, order } = this.grouped;
    // A limit with no columns is no query: libraries compile it for its clause.
    const limit = this.grouped.columns && this.single.limit;
    if (sql && (where ?? group ?? having ?? order ?? limit)) sql += ' from db_root';
    return sql;
  }

  override withWrapped(clause: Clause): string {
    const method = (clause.value as { _method?: string })._method;
    if (method === 'insert' || method === 'update' || method === 'del') {
      throw notSupported(
        'A CTE in CUBRID is a SELECT, and cannot change rows.',
        'Run the change first with returning(), in the same transaction.',
      );
    }
    const sql = super.withWrapped(clause);
    const tokens = tokenize(sql);
    const body = tokens.slice(findKeys(tokens, 'AS') + 2, -1);
    const union = findKeys(body, 'UNION');
    const recurs = body.slice(union).some(({ text }) => text === tokens[0].text);
    if (clause.recursive && recurs && union >= 0 && !keysAt(body, union + 1, 'ALL')) {
      throw notSupported(
        'A recursive CTE in CUBRID takes only UNION ALL.',
        'Use unionAll() with a condition that ends any cycle, and distinct() on the outer query.',
      );
    }
    if (!keysAt(body, 0, 'WITH')) return sql;
    throw notSupported('CUBRID takes no WITH inside a CTE.', 'Put both CTEs on the outer query.');
  }

  override analytic(clause: Clause & { raw?: unknown; order?: unknown[] }): string {
    if (isRaw(clause.raw)) {
      const raw = toKnexText({ sql: inlined(clause.raw.toSQL()), values: [] });
      return super.analytic({ ...clause, raw } as Clause);
    }
    const sql = super.analytic(clause);
    // Knex writes the words though there is nothing to order by.
    return clause.order?.length
      ? sql
      : sql.replace(' order by )', ')').replace('(order by )', '()');
  }

  override distinctOn(): string {
    throw notSupported(
      'CUBRID has no DISTINCT ON.',
      'Number the rows with rowNumber() in a subquery, and keep those with number 1.',
    );
  }

  override _groupOrder(clause: Clause, type: string): string {
    const sql = this._groupOrderNulls({ ...clause, nulls: undefined }, type);
    if (!clause.nulls) return sql;
    return `${sql} nulls ${/^first$/i.test(clause.nulls) ? 'first' : 'last'}`;
  }

  override limit(): string {
    const { limit, offset, skipBinding } = this.single;
    if (limit === undefined && !offset) return '';
    if (isSql(offset) && !isRaw(offset)) {
      throw notSupported('CUBRID takes no subquery as an offset.', 'Run that query first.');
    }
    const bounds = [offset || undefined, limit].map((value, at) => {
      const inline = skipBinding?.[at === 0 ? 'offset' : 'limit'] === true && !isSql(value);
      return inline && value !== undefined ? this.client.raw(String(value)) : value;
    });
    return limitClause(bounds[1], bounds[0], (value) => this.parameter(value));
  }

  override offset(): string {
    return '';
  }

  forUpdate(): string {
    const { table, schema, lockTables = [] } = this.single;
    const read = [{ table, schema }, ...(this.grouped.join ?? [])];
    // A table is named here as it is in FROM, with its owner.
    const tables = lockTables.filter(Boolean).map((name) => {
      const owner = read.find((one) => one.table === name)?.schema;
      return owner ? `${owner}.${name as string}` : name;
    });
    return tables.length > 0 ? `for update of ${this.formatter.columnize(tables)}` : 'for update';
  }

  forShare(): string {
    return noLockMode('forShare');
  }

  forKeyShare(): string {
    return noLockMode('forKeyShare');
  }

  forNoKeyUpdate(): string {
    return noLockMode('forNoKeyUpdate');
  }

  override skipLocked(): string {
    return noWaitMode('skipLocked');
  }

  override noWait(): string {
    return noWaitMode('noWait');
  }
}
