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
    // Containment both ways alone would take [1, 2] for [2, 1].
    const operator = clause.not ? '<>' : '=';
    return `${this._columnClause(clause)} ${operator} ${this.document(clause.value)}`;
  }

  whereJsonPath(clause: Clause): string {
    const { value } = clause;
    const found = this.extract(clause.column, clause.jsonPath);
    const text = typeof value === 'string';
    const scalar = typeof value === 'number' || typeof value === 'bigint';
    const condition = this.comparison(text ? `json_unquote(${found})` : found, clause, () =>
      text || scalar ? this.parameter(value) : this.document(value),
    );
    return clause.not ? `not (${condition})` : condition;
  }

  whereJsonSupersetOf(clause: Clause): string {
    return this.contains(this._columnClause(clause), this.document(clause.value), clause);
  }

  whereJsonSubsetOf(clause: Clause): string {
    return this.contains(this.document(clause.value), this._columnClause(clause), clause);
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

  private contains(whole: string, part: string, { not }: Clause): string {
    return `json_contains(${whole}, ${part}) = ${not ? 0 : 1}`;
  }

  private document(value: unknown): string {
    if (isSql(value)) return this.parameter(value);
    return `cast(${this.parameter(jsonText(value))} as json)`;
  }

  private labelled(sql: string, { alias }: JsonCall): string {
    return alias ? this.client.alias(sql, this.formatter.wrap(alias)) : sql;
  }
}
