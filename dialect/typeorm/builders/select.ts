import {
  LockNotSupportedOnGivenDriverError,
  SelectQueryBuilder,
  TypeORMError,
  type ObjectLiteral,
  type OrderByCondition,
  type QueryRunner,
} from 'typeorm';
import type { JoinAttributeTree } from 'typeorm/query-builder/JoinAttribute';
import type { QueryExpressionMap } from 'typeorm/query-builder/QueryExpressionMap';
import { readCall, readName, splitSql } from '../../../lib/internal';
import { notSupported, quoteNames, widened } from '../../core';
import { TIMEOUT_PARAMETER } from '../parameters';
import { forCubrid, refusalAs } from './common';
import { flatJoins, joinsWithSubqueries, type Join } from './joins';

/** Stands for "no limit", since CUBRID has no OFFSET without LIMIT. */
const ALL_ROWS = Number.MAX_SAFE_INTEGER;

/** How TypeORM counts distinct rows of several columns on a database that it does not know. */
const CONCATENATED = { start: 'COUNT(DISTINCT(', joint: " || '|;|' || ", end: '))' };

export class CubridSelectBuilder extends forCubrid(SelectQueryBuilder)<ObjectLiteral> {
  /** The next clone is the subquery that finds a page's keys, where CUBRID takes no FOR UPDATE. */
  private pagingKeys = false;

  override maxExecutionTime(milliseconds: number): this {
    return super.maxExecutionTime(milliseconds).setParameter(TIMEOUT_PARAMETER, milliseconds);
  }

  override timeTravelQuery(time?: string | boolean): this {
    if (time === false) return this;
    throw notSupported('CUBRID cannot read the past.', 'Leave timeTravelQuery() out.');
  }

  /** What a repository's `sum()` and `average()` select. */
  override getRawOne<T>(): Promise<T | undefined> {
    for (const one of this.expressionMap.selects) {
      const call = ['SUM', 'AVG'].includes(one.aliasName!) ? readCall(one.selection) : undefined;
      if (!call || call.name !== one.aliasName || readName(call.args[0] ?? '')?.rest !== '')
        continue;
      one.selection = `${call.name}(${widened(call.args[0])})`;
    }
    return super.getRawOne();
  }

  override clone(): this {
    const copy = super.clone();
    if (this.pagingKeys) copy.expressionMap.lockMode = undefined;
    this.pagingKeys = false;
    return copy;
  }

  override getQuery(): string {
    const map = this.expressionMap;
    const joins = joinsWithSubqueries(map.joinAttributes);
    if (joins.length === 0) return super.getQuery();
    const conditions = joins.map(({ condition }) => condition);
    const extra = map.extraAppendedAndWhereCondition;
    map.extraAppendedAndWhereCondition = `(${[...conditions, extra].filter(Boolean).join(') AND (')})`;
    for (const join of joins) join.condition = '1 = 1';
    try {
      return super.getQuery();
    } finally {
      map.extraAppendedAndWhereCondition = extra;
      joins.forEach((join, at) => (join.condition = conditions[at]));
    }
  }

  protected override createJoinTreeRecursively(tree: JoinAttributeTree): string {
    if (tree.children.length === 0) return super.createJoinTreeRecursively(tree);
    return flatJoins([this.describeJoin(tree)]);
  }

  /** TypeORM works out the conditions, and hands each clause to a private method to be written. */
  private describeJoin({ joinAttribute, children }: JoinAttributeTree): Join {
    const clauses: Join[] = [];
    const listener = Object.assign(Object.create(this) as this, {
      buildJoinClause: (direction: string, table: string, alias: string, condition: string) =>
        clauses.push({ direction, table, alias: this.escape(alias), condition, within: [] }),
    });
    super.createJoinTreeRecursively.call(listener, { joinAttribute, children: [] });
    // A many-to-many relation has two clauses: for the junction table, and for the other side.
    const [first, second] = clauses;
    if (second) first.within.push(second);
    (second ?? first).within.push(...children.map((child) => this.describeJoin(child)));
    return first;
  }

  protected override createSelectExpression(): string {
    const { selectDistinctOn, useIndex } = this.expressionMap;
    if (selectDistinctOn.length > 0) {
      throw notSupported(
        'CUBRID has no DISTINCT ON.',
        'Number the rows with ROW_NUMBER() OVER (PARTITION BY ...) in a subquery, and keep the first.',
      );
    }
    // One name, or several with commas between, in TypeORM 0.3.
    const indexes = [useIndex ?? []]
      .flat()
      .flatMap((names) => names.split(',').map((name) => name.trim()));
    const hint = indexes.length > 0 ? ` USE INDEX (${quoteNames(indexes)})` : '';
    return super.createSelectExpression() + hint;
  }

  protected override createLimitOffsetExpression(): string {
    const clause = super.createLimitOffsetExpression();
    return clause.startsWith(' OFFSET') ? ` LIMIT ${ALL_ROWS}${clause}` : clause;
  }

  protected override createLockExpression(): string {
    const { lockMode, lockTables, onLocked } = this.expressionMap;
    if (!lockMode || lockMode === 'optimistic') return '';
    if (lockMode !== 'pessimistic_write') {
      throw refusalAs(
        new LockNotSupportedOnGivenDriverError(),
        `CUBRID has no lock like '${lockMode}': its only row lock is FOR UPDATE.`,
        "Use 'pessimistic_write', or no lock.",
      );
    }
    if (onLocked) {
      throw refusalAs(
        new LockNotSupportedOnGivenDriverError(),
        'CUBRID has no NOWAIT or SKIP LOCKED.',
        'Bound the wait with the option lockTimeout.',
      );
    }
    if (lockTables?.length === 0) throw new TypeORMError('lockTables cannot be an empty array');
    return lockTables ? ` FOR UPDATE OF ${lockTables.join(', ')}` : ' FOR UPDATE';
  }

  // With joins, TypeORM finds a page's keys through a builder of its own, which we cannot replace.
  protected override async executeEntitiesAndRawResults(
    runner: QueryRunner,
  ): Promise<{ entities: ObjectLiteral[]; raw: unknown[] }> {
    const map = this.expressionMap;
    const { skip, take } = map;
    if (!skip || (take !== undefined && take !== null)) {
      return super.executeEntitiesAndRawResults(runner);
    }
    map.take = ALL_ROWS;
    return super.executeEntitiesAndRawResults(runner).finally(() => (map.take = take));
  }

  // It calls this first, and adds each key column to the order unless it finds the bare label
  // there. CUBRID refuses to sort by one column in both directions.
  protected override createOrderByCombinedWithSelectExpression(
    parentAlias: string,
  ): [string, OrderByCondition] {
    const [selects, order] = super.createOrderByCombinedWithSelectExpression(parentAlias);
    // A CTE hands over its parameters only when it is written, which comes too late for TypeORM.
    this.createCteExpression();
    this.pagingKeys = true;
    const prefix = `${this.escape(parentAlias)}.`;
    const bare = Object.entries(order).map(([key, direction]) => [
      key.startsWith(prefix) ? key.slice(prefix.length) : key,
      direction,
    ]);
    return [selects, Object.fromEntries(bare)];
  }

  // It then writes the keys into the text if they are numbers, and so prepares every page anew.
  protected override mergeExpressionMap(changes: Partial<QueryExpressionMap>): this {
    const [tested, list] = splitSql(changes.extraAppendedAndWhereCondition ?? '', 'IN');
    const keys = list?.startsWith('(') ? list.slice(1, -1).split(',').map(Number) : [];
    if (keys.length === 0 || !keys.every(Number.isSafeInteger)) {
      return super.mergeExpressionMap(changes);
    }
    this.setParameter('orm_distinct_ids', keys);
    const extraAppendedAndWhereCondition = `${tested} IN (:...orm_distinct_ids)`;
    return super.mergeExpressionMap({ ...changes, extraAppendedAndWhereCondition });
  }

  // TypeORM's EXISTS is a subquery too.
  protected override async executeExistsQuery(runner: QueryRunner): Promise<boolean> {
    this.createCteExpression();
    if (this.expressionMap.lockMode !== 'pessimistic_write')
      return super.executeExistsQuery(runner);
    const first = this.clone().select('1', 'row_exists').setOption('disable-global-order');
    first.orderBy().groupBy().offset(undefined).limit(1);
    return (await first.loadRawResults(runner)).length > 0;
  }

  // CUBRID has no COUNT(DISTINCT a, b), and concatenation would lose rows that hold a NULL.
  protected override async executeCountQuery(runner: QueryRunner): Promise<number> {
    const { start, joint, end } = CONCATENATED;
    const count = this['computeCountExpression']() as string;
    if (!count.includes(joint)) return super.executeCountQuery(runner);

    const rows = this.clone().select([]).distinct().setOption('disable-global-order');
    rows.orderBy().groupBy().offset(undefined).limit(undefined).skip(undefined).take(undefined);
    const columns = count.slice(start.length, -end.length).split(joint);
    columns.forEach((column, index) => rows.addSelect(column, `c${index}`));

    const counter = this.createQueryBuilder(runner).select('COUNT(*)', 'cnt');
    const { cache, cacheId, cacheDuration, commonTableExpressions } = rows.expressionMap;
    Object.assign(counter.expressionMap, { cache, cacheId, cacheDuration, commonTableExpressions });
    rows.expressionMap.commonTableExpressions = [];
    counter.from(`(${rows.getQuery()})`, 'counted').setParameters(rows.getParameters());
    return Number((await counter.getRawOne<{ cnt: string }>())!.cnt);
  }
}
