import { scanSql } from '../../../lib';
import { limitClause, notSupported } from '../../sql';
import { isRaw, isSql, type Clause, type Join, type Query } from '../internals';
import { inlined, toKnexText } from '../text';
import { JsonCompiler } from './json';

const QUOTED = '"(?:[^"]|"")+"';
const ALIAS = new RegExp(`(?:\\sas\\s+|[\\s.)]|^)(${QUOTED}|\\w+)\\s*$`, 'i');

/** What goes before a column's name, for a table as it is written in FROM. */
export function qualifierOf(table: string): string {
  return ALIAS.exec(table)?.[1] ?? table;
}

/**
 * CUBRID refuses "owner"."table"."column". Where the query also has "owner"."table" by itself, the
 * owner is left out of the column's name.
 */
export function withoutColumnOwners(sql: string): string {
  if (!/"\."[^"]*"\.["*]/.test(sql)) return sql;
  const tokens = scanSql(sql);
  const pairAt = (at: number): string | undefined =>
    tokens[at].kind === 'name' && tokens[at + 1]?.text === '.' && tokens[at + 2]?.kind === 'name'
      ? `${tokens[at].text}.${tokens[at + 2].text}`.toLowerCase()
      : undefined;
  const continues = (at: number): boolean => tokens[at + 3]?.text.startsWith('.');
  const tables = new Set(tokens.map((_, at) => !continues(at) && pairAt(at)).filter(Boolean));
  const isOwner = (at: number): boolean => at >= 0 && continues(at) && tables.has(pairAt(at));
  return tokens.map(({ text }, at) => (isOwner(at) || isOwner(at - 1) ? '' : text)).join('');
}

function noLockMode(method: string): never {
  throw notSupported(`CUBRID has one row lock, so there is no ${method}().`, 'Use forUpdate().');
}

function noWaitMode(method: string): never {
  throw notSupported(
    `CUBRID has no ${method}(): a statement waits for each row that it locks.`,
    'Set the connection option lockTimeout to limit the wait.',
  );
}

export class SelectCompiler extends JsonCompiler {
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
    if (sql && (where ?? group ?? having ?? order ?? this.single.limit)) sql += ' from db_root';
    return sql;
  }

  /** USING makes one column of two. With ON, a left join's NULL would overwrite the left value. */
  private spellOutStar(joins: Join[]): void {
    const shared = joins.filter(({ joinType }) => /^left/i.test(joinType)).flatMap(usingColumns);
    const chosen = (this.grouped.columns ?? []).flatMap(({ value }) => value);
    if (shared.length === 0 || chosen.some((column) => column !== '*')) return;
    const left = qualifierOf(this.tableName);
    const all = [left, ...joins.map((join) => this.joinQualifier(join))].map((name) => `${name}.*`);
    // In lower case, as `*` labels them.
    const own = shared.map((name) => `${left}.${this.formatter.wrap(name).toLowerCase()}`);
    const value = [this.client.raw([...all, ...own].join(', '))];
    this.grouped.columns = [{ ...this.grouped.columns?.[0], type: 'columns', value }];
  }

  override withWrapped(clause: Clause): string {
    const method = (clause.value as { _method?: string })._method;
    if (method === 'insert' || method === 'update' || method === 'del') {
      throw notSupported(
        'A CTE in CUBRID is a SELECT, and cannot change rows.',
        'Run the change first with returning(), in the same transaction.',
      );
    }
    return super.withWrapped(clause);
  }

  /** CUBRID counts the distinct values of one expression, which can be a list. */
  override aggregate(clause: Clause & { aggregateDistinct?: boolean; alias?: string }): string[] {
    const { value, aggregateDistinct, alias } = clause;
    if (!aggregateDistinct || typeof value !== 'object') return super.aggregate(clause);
    const entries: Array<[string | undefined, unknown]> = Array.isArray(value)
      ? [[alias, value]]
      : Object.entries(value as object);
    return entries.flatMap(([label, columns]) => {
      if (!Array.isArray(columns))
        return super.aggregate({ ...clause, value: { [label!]: columns } });
      const names = (): string[] => columns.map((column) => this.formatter.wrap(column));
      const complete = names()
        .map((name) => `${name} is not null`)
        .join(' and ');
      const count = `count(distinct case when ${complete} then list{${names().join(', ')}} end)`;
      return [this.client.alias(count, this.formatter.wrap(label ?? 'count'))];
    });
  }

  override analytic(clause: Clause & { raw?: unknown; order?: unknown[] }): string {
    if (isRaw(clause.raw)) {
      const raw = toKnexText({ sql: inlined(clause.raw.toSQL()), values: [] });
      return super.analytic({ ...clause, raw } as Clause);
    }
    const sql = super.analytic(clause);
    return clause.order?.length ? sql : sql.replace(/ ?order by \)/, ')');
  }

  override distinctOn(): string {
    throw notSupported(
      'CUBRID has no DISTINCT ON.',
      'Number the rows with rowNumber() in a subquery, and keep those with number 1.',
    );
  }

  override join(): string {
    const joins = this.grouped.join;
    if (!joins) return '';
    this.grouped.join = joins.map((join, at) => this.fitted(join, joins.slice(0, at)));
    try {
      return super.join();
    } finally {
      this.grouped.join = joins;
    }
  }

  private fitted(join: Join, earlier: Join[]): Join {
    if (/^(full|outer)/i.test(join.joinType)) {
      throw notSupported(
        'CUBRID has no FULL OUTER JOIN.',
        'Use a left join, and unionAll() the rows of a right join that have no partner.',
      );
    }
    const clauses = join.clauses.map((clause) =>
      clause.type === 'onUsing' ? this.usingAsOn(clause, join, earlier) : clause,
    );
    // CUBRID wants a condition on an inner join, and none on a cross join.
    const plain = join.joinType === 'inner' || join.joinType === 'cross';
    const joinType = plain ? (clauses.length > 0 ? 'inner' : 'cross') : join.joinType;
    return { table: join.table, schema: join.schema, joinType, clauses };
  }

  private usingAsOn(clause: Join['clauses'][number], join: Join, earlier: Join[]): typeof clause {
    const columns = [clause.column].flat();
    const shared = (other: Join): boolean =>
      !/^right/i.test(other.joinType) &&
      columns.every((name) => usingColumns(other).includes(name));
    if (!earlier.every(shared)) {
      throw notSupported(
        'CUBRID has no JOIN ... USING, and after other joins it is not known which table is meant.',
        'Use on() with the names of both tables.',
      );
    }
    const left = qualifierOf(this.tableName);
    const right = this.joinQualifier(join);
    const tests = columns
      .map((column) => this.formatter.wrap(column))
      .map((name) => `${left}.${name} = ${right}.${name}`);
    return { type: 'onRaw', bool: clause.bool, value: this.client.raw(tests.join(' and ')) };
  }

  private joinQualifier(join: Join): string {
    const { sql } = this.capture(() => this.formatter.wrap(this._joinTable(join)));
    return toKnexText({ sql: qualifierOf(sql), values: [] });
  }

  override _groupOrder(clause: Clause, type: string): string {
    const sql = this._groupOrderNulls({ ...clause, nulls: undefined }, type);
    if (!clause.nulls) return sql;
    return `${sql} nulls ${/^first$/i.test(clause.nulls) ? 'first' : 'last'}`;
  }

  override limit(): string {
    const { limit, offset, skipBinding } = this.single;
    if (limit === undefined && !offset) return '';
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
    const tables = (this.single.lockTables ?? []).filter(Boolean);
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

function usingColumns(join: Join): unknown[] {
  return join.clauses.flatMap((clause) => (clause.type === 'onUsing' ? clause.column : []));
}
