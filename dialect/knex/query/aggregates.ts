import { firstKeyword } from '../../../lib/internal';
import { widened } from '../../core';
import { isSql, type Clause } from '../internals';
import { JoinCompiler } from './joins';

interface Aggregate extends Clause {
  method: string;
  aggregateDistinct?: boolean;
  alias?: string;
}

const ADDING = new Set(['sum', 'avg']);

export class AggregateCompiler extends JoinCompiler {
  override aggregate(clause: Aggregate): string[] {
    const { value, alias, method, aggregateDistinct } = clause;
    if (Array.isArray(value)) {
      return aggregateDistinct ? [this.countOfTuples(value, alias)] : super.aggregate(clause);
    }
    if (typeof value === 'object' && value !== null && !alias) {
      return Object.entries(value).flatMap(([label, one]) => {
        const part = { ...clause, value: one, alias: label };
        return isSql(one) ? this.aggregateRaw(part) : this.aggregate(part);
      });
    }
    if (!ADDING.has(method) || typeof value !== 'string') return super.aggregate(clause);
    const [column, label = alias] = value.split(/ as /i);
    // What CUBRID would have called the plain aggregate.
    const plain = `${method}(${aggregateDistinct ? 'distinct ' : ''}${column})`;
    const name = label ? this.formatter.wrap(label) : this.client.wrapIdentifierImpl(plain);
    return [this.client.alias(this.adding(clause, this.formatter.wrap(column)), name)];
  }

  override aggregateRaw(clause: Aggregate): string {
    const { method, value, alias, aggregateDistinct } = clause;
    const sql = this.parameter(value);
    const distinct = aggregateDistinct ? 'distinct ' : '';
    const adds = ADDING.has(method) && firstKeyword(sql) !== 'DISTINCT';
    const call = adds ? this.adding(clause, `(${sql})`) : `${method}(${distinct}${sql})`;
    return alias ? this.client.alias(call, this.formatter.wrap(alias)) : call;
  }

  private adding({ method, aggregateDistinct }: Aggregate, sql: string): string {
    return `${method}(${aggregateDistinct ? 'distinct ' : ''}${widened(sql)})`;
  }

  /** CUBRID counts the distinct values of one expression, which can be a list. */
  private countOfTuples(columns: unknown[], label: string = 'count'): string {
    const names = (): string[] => columns.map((column) => this.formatter.wrap(column));
    const complete = names().map((name) => `${name} is not null`);
    const count = `count(distinct case when ${complete.join(' and ')} then list{${names().join(', ')}} end)`;
    return this.client.alias(count, this.formatter.wrap(label));
  }
}
