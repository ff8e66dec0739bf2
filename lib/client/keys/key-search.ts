import { CubridError } from '../../errors';
import { analyse, type Analysis } from '../../sql/analysis';
import { describe, select } from '../../session/statements/blocks';
import type { InsertText, Tuple } from '../../sql/insert-text';
import type { Operation } from '../../session/operation';
import type { Column } from '../../values/rows';
import { quoteIdentifier } from '../../sql/identifiers';
import type { Premises } from '../../session/statements/premises';
import { isKeys } from '../../sql/readers';
import { askServer, type Inserted, insertUnlisted, type Unlisted } from './key-list';
import { hasStatementTrigger } from './triggers';

type Values = readonly unknown[];

/** Finds the keys of one INSERT where the server does not list them. */
export class KeySearch {
  /** Where the key is in each row of the statement; -1 where the statement leaves it out. */
  readonly #keyAt: number;

  private constructor(
    private readonly op: Operation,
    private readonly insert: InsertText,
    private readonly key: Column,
    position: number,
    private readonly premises: Premises,
  ) {
    this.#keyAt = insert.columns?.indexOf(key.name) ?? position;
  }

  /** Undefined for a table that generates no keys, or that the user may not read. */
  static async open(
    op: Operation,
    insert: InsertText,
    premises?: Premises,
  ): Promise<KeySearch | undefined> {
    const columns = await describe(op, analyse(`SELECT * FROM ${insert.table}`)).catch(
      (error: CubridError) => {
        if (error.code !== 'PERMISSION_DENIED' && error.code !== 'SEMANTIC_ERROR') throw error;
        return [];
      },
    );
    const position = columns.findIndex(({ autoIncrement }) => autoIncrement);
    return position < 0
      ? undefined
      : new KeySearch(op, insert, columns[position], position, premises);
  }

  /** All the new rows have keys from the first one up. If no other row has, those are the keys. */
  async lookUp({ count, first, generated }: Unlisted): Promise<Inserted | undefined> {
    const { op, insert } = this;
    const wanted = generated ?? (this.#keyAt < 0 && !insert.upsert ? count : undefined);
    if (wanted === undefined) return undefined;
    if (count <= 1) return { count, keys: wanted ? [first] : [] };
    const key = quoteIdentifier(this.key.name);
    const sql = `SELECT ${key} FROM ${insert.table} WHERE ${key} >= ? ORDER BY 1 LIMIT ?`;
    const rows = await select(op, analyse(sql), [first, wanted + 1]);
    return rows.length === wanted
      ? { count, keys: rows.map(([own]) => BigInt(own as string)) }
      : undefined;
  }

  /** Runs the INSERT, a row at a time where that changes nothing else. */
  async run(analysis: Analysis, values: Values): Promise<Inserted> {
    const { op, insert } = this;
    const { head, tuples, tail } = insert;
    if (tuples.length === 1) return this.#row(analysis, values, tuples[0]);
    if (tuples.length === 0 || (await hasStatementTrigger(op, this.key.table))) {
      return this.#whole(analysis, values);
    }
    const shared = values.slice(tuples.reduce((count, tuple) => count + tuple.placeholders, 0));
    const all: Inserted = { count: 0, keys: [] };
    let next = 0;
    for (const tuple of tuples) {
      const own = [...values.slice(next, (next += tuple.placeholders)), ...shared];
      const { count, keys } = await this.#row(analyse(head + tuple.text + tail), own, tuple);
      all.count += count;
      all.keys.push(...keys);
    }
    return all;
  }

  /** LAST_INSERT_ID() keeps an earlier key when none is generated, so that must be known first. */
  async #row(analysis: Analysis, values: Values, tuple: Tuple): Promise<Inserted> {
    const { op, insert } = this;
    const asked = this.#leavesKeyOut(tuple, values)
      ? undefined
      : await askServer(op, analysis, values, this.premises);
    if (asked) return { count: asked.count, keys: asked.keys ?? [asked.first] };
    const { count, first } = await insertUnlisted(op, analysis, values, this.premises);
    const updatedInstead = insert.upsert && count !== 1;
    return { count, keys: updatedInstead ? [] : [first] };
  }

  #leavesKeyOut({ items }: Tuple, values: Values): boolean {
    if (this.insert.upsert) return false;
    const item = items[this.#keyAt] ?? 'DEFAULT';
    if (item !== '?') return isKeys(item, 'DEFAULT') || isKeys(item, 'NULL');
    return values[items.slice(0, this.#keyAt).join().split('?').length - 1] === null;
  }

  async #whole(analysis: Analysis, values: Values): Promise<Inserted> {
    const { op, insert } = this;
    let ran =
      this.#keyAt < 0 && !insert.upsert
        ? undefined
        : await askServer(op, analysis, values, this.premises);
    if (!ran) {
      const { count, first } = await insertUnlisted(op, analysis, values, this.premises);
      ran = { count, first, generated: count <= 1 ? count : undefined };
    }
    const found = ran.keys ? ran : await this.lookUp(ran);
    if (found) return found;
    throw new CubridError(
      'NOT_SUPPORTED',
      `CUBRID listed no keys for this INSERT, as it does not for a table with triggers, and they could not be told from other rows of ${insert.name}, so it was rolled back. Insert one row at a time, or do not ask for keys.`,
    );
  }
}
