import { CubridError, invalidArgument } from '../../errors';
import { PrepareFlag } from '../../protocol/constants';
import { analyse } from '../../sql/analysis';
import { describe, release, rowsOf } from '../../session/statements/blocks';
import { execute } from '../../session/statements/execute';
import type { Column } from '../../values/rows';
import { quoteIdentifier } from '../../sql/identifiers';
import type { QueryOptions } from '../connection/call-options';
import { bufferedRows, type RowSource } from './cursor';
import { Oid } from '../oids/oid';
import { query, type QueryResult, readResult, runStatement } from '../statements/query';
import type { RowEditor } from './result-set';
import type { Scope } from '../connection/scope';
import { splitSelect } from '../../sql/select-text';

type Cells = unknown[];

/** How the rows of a result are found again in their table. */
interface Target {
  table: string;
  /** For each column of the result, the table's column; undefined for an expression. */
  names: Array<string | undefined>;
  condition: string;
  /** The values for `condition`. */
  keyOf(cells: Cells, position: number): unknown[];
}

/** The name under which a statement of the editor refers to the row itself. */
const ROW = '"row"';

class TableEditor implements RowEditor {
  constructor(
    private readonly scope: Scope,
    private readonly target: Target,
    private readonly rows: Cells[],
    private readonly options: QueryOptions,
  ) {}

  checkColumn(index: number): void {
    if (this.target.names[index]) return;
    throw new CubridError(
      'COLUMN_NOT_UPDATABLE',
      `Column ${index + 1} is an expression, and cannot be set.`,
    );
  }

  async update(position: number, changes: Map<number, unknown>): Promise<Cells> {
    const { table, condition } = this.target;
    const cells = this.rows[position - 1].slice();
    if (changes.size === 0) return cells;
    const assignments = this.#quoted([...changes.keys()]).map((name) => `${name} = ?`);
    const sql = `UPDATE ${table} ${ROW} SET ${assignments.join(', ')} WHERE ${condition}`;
    await this.#onRow(sql, [...changes.values()], cells, position);
    for (const [index, value] of changes) cells[index] = value;
    return this.#read(cells, position);
  }

  refresh(position: number): Promise<Cells> {
    return this.#read(this.rows[position - 1].slice(), position);
  }

  async delete(position: number): Promise<void> {
    const { table, condition } = this.target;
    await this.#onRow(
      `DELETE ${ROW} FROM ${table} ${ROW} WHERE ${condition}`,
      [],
      this.rows[position - 1],
      position,
    );
  }

  async insert(values: Map<number, unknown>): Promise<void> {
    if (values.size === 0) throw invalidArgument('The row has no values.');
    const names = this.#quoted([...values.keys()]);
    const sql = `INSERT INTO ${this.target.table} (${names.join(', ')}) VALUES (${names.map(() => '?').join(', ')})`;
    await query(this.scope, sql, [...values.values()], this.options);
  }

  /** The row as the server stored it. Expressions keep the values that they had. */
  async #read(cells: Cells, position: number): Promise<Cells> {
    const { table, condition, names } = this.target;
    const indexes = names.flatMap((name, index) => (name ? [index] : []));
    const sql = `SELECT ${this.#quoted(indexes).join(', ')} FROM ${table} ${ROW} WHERE ${condition}`;
    const [stored] = (await this.#onRow(sql, [], cells, position)).rows as Cells[];
    indexes.forEach((index, at) => (cells[index] = stored[at]));
    return cells;
  }

  async #onRow(
    sql: string,
    values: unknown[],
    cells: Cells,
    position: number,
  ): Promise<QueryResult<unknown>> {
    const result = await query(
      this.scope,
      sql,
      [...values, ...this.target.keyOf(cells, position)],
      this.options,
    );
    if (result.rowCount === 1) return result;
    throw new CubridError('CURSOR_POSITION', 'The current row is no longer in its table.');
  }

  #quoted(indexes: number[]): string[] {
    return indexes.map((index) => quoteIdentifier(this.target.names[index] as string));
  }
}

function byPrimaryKey(
  table: string,
  names: Target['names'],
  own: readonly Column[],
): Target | undefined {
  const key = own.filter(({ primaryKey }) => primaryKey).map(({ name }) => name);
  if (key.length === 0 || !key.every((name) => names.includes(name))) return undefined;
  const condition = key.map((name) => `${quoteIdentifier(name)} = ?`).join(' AND ');
  return {
    table,
    names,
    condition,
    keyOf: (cells) => key.map((name) => cells[names.indexOf(name)]),
  };
}

function notUpdatable(): CubridError {
  return new CubridError(
    'NOT_UPDATABLE',
    'An updatable result is a SELECT from one table, without grouping. It must include the primary key, unless the table was created DONT_REUSE_OID.',
  );
}

/** The server offers row identities only for DONT_REUSE_OID tables, so a primary key comes first. */
export function openUpdatable(
  outer: Scope,
  sql: string,
  given: readonly unknown[],
  options: QueryOptions,
): Promise<{ source: RowSource; editor: RowEditor }> {
  return runStatement(outer, sql, given, options, async (scope, op, analysis, values) => {
    const text = analysis.plain && splitSelect(analysis.text);
    if (!text) throw notUpdatable();
    const { table, items } = text;
    const own = await describe(op, analyse(`SELECT * FROM ${table}`));
    const all = own.map(({ name }) => name);
    const names = items.flatMap((item) =>
      item === '*' ? all : [all.find((name) => name === item)],
    );
    const keyed = byPrimaryKey(table, names, own);

    const prepareFlags = keyed ? undefined : PrepareFlag.UPDATABLE;
    const execution = await execute(op, analysis, values, {
      prepareFlags,
      maxRows: options.maxRows,
    });
    try {
      const { updatable, columns: selected } = execution.prepared.shape;
      if (!(keyed || updatable) || selected.length !== names.length) throw notUpdatable();
      const oids: Buffer[] = [];
      const { rows, columns } = await readResult(
        scope,
        op,
        { ...rowsOf(op, execution, true), oids },
        'SELECT',
      );
      const keyOf = (_: Cells, position: number): unknown[] => [new Oid(scope, oids[position - 1])];
      const target = keyed ?? { table, names, condition: `${ROW} = ?`, keyOf };
      const editing = { ...options, signal: undefined, generatedKeys: false };
      return {
        source: bufferedRows(columns, rows),
        editor: new TableEditor(outer, target, rows as Cells[], editing),
      };
    } finally {
      release(op.link, execution, true);
    }
  });
}
