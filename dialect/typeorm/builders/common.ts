import type { ObjectLiteral, QueryBuilder } from 'typeorm';
import type { WhereClauseCondition } from 'typeorm/query-builder/WhereClause';
import { notSupported } from '../../core';
import { findColumn, predicate, predicateSql } from './predicates';

type Builder = QueryBuilder<ObjectLiteral>;
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- what TypeScript asks of a mixin
export type BuilderClass = new (...args: any[]) => Builder;

/** The error that TypeORM has for the case, which portable code catches, with our code and words. */
export function refusalAs(error: Error, limit: string, wayRound: string): Error {
  const { code, message } = notSupported(limit, wayRound);
  return Object.assign(error, { code, message });
}

/** Adds to one of TypeORM's builders what every kind of statement needs on CUBRID. */
export function forCubrid<Stock extends BuilderClass>(stock: Stock): Stock {
  abstract class Common extends (stock as BuilderClass) {
    protected override createComment(): string {
      let { comment } = this.expressionMap;
      if (!comment) return '';
      // TypeORM removes the closing mark once, which can join two halves of another.
      while (comment.includes('*/')) comment = comment.replaceAll('*/', '');
      return `/* ${comment} */ `;
    }

    // Each pair of brackets would try the names from the first on, and a list of keys has one for each key.
    protected override createParameter(value: unknown): string {
      const parent = this.parentQueryBuilder as Common | undefined;
      const shared = parent?.expressionMap.parameters === this.expressionMap.parameters;
      return shared ? parent.createParameter(value) : super.createParameter(value);
    }

    protected override getWherePredicateCondition(
      path: string,
      value: unknown,
    ): WhereClauseCondition {
      const bind = (operand: unknown): string => this.createParameter(operand);
      return (
        predicate(path, findColumn(this, path), value, bind) ??
        super.getWherePredicateCondition(path, value)
      );
    }

    protected override createWhereConditionExpression(
      condition: WhereClauseCondition,
      alwaysWrap?: boolean,
    ): string {
      return predicateSql(condition) ?? super.createWhereConditionExpression(condition, alwaysWrap);
    }
  }

  return Common as unknown as Stock;
}
