import { jsonMatch, notSupported, type Relation } from '../../core';
import { isSql, type Clause } from '../internals';
import { ConditionCompiler } from './conditions';

interface JsonCall {
  column: unknown;
  path: unknown;
  value?: unknown;
  alias?: string;
}

interface JsonJoin {
  columnFirst: unknown;
  jsonPathFirst: unknown;
  columnSecond: unknown;
  jsonPathSecond: unknown;
}

/** Knex lets a string be JSON text. One that is not, is a JSON string. */
function jsonText(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'string') return JSON.stringify(value);
  try {
    JSON.parse(value);
    return value;
  } catch {
    return JSON.stringify(value);
  }
}

/** The `json*` columns and the `whereJson*` conditions. Paths and values are bound. */
export class JsonCompiler extends ConditionCompiler {
  jsonExtract(call: JsonCall): string {
    const calls: JsonCall[] = Array.isArray(call.column)
      ? call.column.map((one) =>
          Array.isArray(one) ? { column: one[0], path: one[1], alias: one[2] } : one,
        )
      : [call];
    return calls.map((one) => this.labelled(this.extract(one.column, one.path), one)).join(', ');
  }

  jsonSet(call: JsonCall): string {
    return this.modify('json_set', call);
  }

  jsonInsert(call: JsonCall): string {
    return this.modify('json_insert', call);
  }

  jsonRemove(call: JsonCall): string {
    const sql = `json_remove(${this.formatter.wrap(call.column)}, ${this.parameter(call.path)})`;
    return this.labelled(sql, call);
  }

  override whereJsonObject(clause: Clause): string {
    return this.match(clause, 'equal');
  }

  whereJsonSupersetOf(clause: Clause): string {
    return this.match(clause, 'superset');
  }

  whereJsonSubsetOf(clause: Clause): string {
    return this.match(clause, 'subset');
  }

  whereJsonPath(clause: Clause): string {
    const { value, operator, jsonPath } = clause;
    const text = typeof value === 'string';
    const structured = (typeof value === 'object' && !isSql(value)) || typeof value === 'boolean';
    if (structured && ['=', '<>', '!='].includes(operator as string)) {
      const not = (operator === '=') === Boolean(clause.not);
      return this.match({ ...clause, not }, 'equal', String(jsonPath));
    }
    const found = (): string => this.extract(clause.column, jsonPath);
    const condition = this.comparison(
      text ? () => `json_unquote(${found()})` : found,
      clause,
      () => (structured ? this.document(value) : this.parameter(value)),
    );
    return clause.not ? `not (${condition})` : condition;
  }

  onJsonPathEquals(on: JsonJoin): string {
    const first = this.extract(on.columnFirst, on.jsonPathFirst);
    return `${first} = ${this.extract(on.columnSecond, on.jsonPathSecond)}`;
  }

  private extract(column: unknown, path: unknown): string {
    return `json_extract(${this.formatter.wrap(column)}, ${this.parameter(path)})`;
  }

  private modify(name: string, call: JsonCall): string {
    const target = `${this.formatter.wrap(call.column)}, ${this.parameter(call.path)}`;
    return this.labelled(`${name}(${target}, ${this.document(call.value)})`, call);
  }

  private match(clause: Clause, relation: Relation, path: string = '$'): string {
    if (isSql(clause.value)) {
      throw notSupported(
        'CUBRID compares two JSON documents unreliably, so one of them must be a JavaScript value.',
        'Read that document first, or compare scalars with whereJsonPath().',
      );
    }
    const document = this.capture(() => this._columnClause(clause));
    const value: unknown = JSON.parse(jsonText(clause.value ?? null));
    return `${this.emit(jsonMatch(document, path, relation, value))} = ${clause.not ? 0 : 1}`;
  }

  private document(value: unknown): string {
    if (isSql(value)) return this.parameter(value);
    return `cast(${this.parameter(jsonText(value))} as json)`;
  }

  private labelled(sql: string, { alias }: JsonCall): string {
    return alias ? this.client.alias(sql, this.formatter.wrap(alias)) : sql;
  }
}
