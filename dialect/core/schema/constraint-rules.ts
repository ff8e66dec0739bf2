// What CUBRID can enforce of a declared constraint. The rest is refused, or left out with a warning.
import type { TableName } from '../../../lib';
import { notSupported } from '../refusal';
import { sameName } from '../text/names';
import { nativeType } from '../text/types';
import type { ColumnSpec } from './columns';
import { actionName } from './foreign-keys';
import { notNullColumn } from './indexes';
import { notInTable } from './table-edits';
import {
  findNamed,
  indexColumns,
  primaryColumns,
  sameNameSet,
  tablePath,
  type Check,
  type ForeignKey,
  type Index,
  type TableState,
} from './table-state';

const UUID_LENGTH = 36;

const PARTS = {
  Index: 'indexes',
  'Unique constraint': 'indexes',
  'Foreign key': 'foreignKeys',
  'Check constraint': 'checks',
} as const;

export function placeIn(table: TableName, columns: readonly string[]): string {
  return `(${columns.join(', ')}) of "${tablePath(table)}"`;
}

/** A counter or a UUID, which means nothing and so has no reason to change. */
function isGenerated(column: ColumnSpec | undefined): boolean {
  const { name = '', length } = (column && nativeType(column.type)) ?? {};
  const uuid = name.endsWith('CHAR') ? length === UUID_LENGTH : name === 'BIT' && length === 128;
  return uuid || Boolean(column?.autoIncrement) || column?.notes?.default === 'uuid';
}

export class ConstraintRules {
  /** The option `unenforceable` is `'omit'`. */
  readonly omits: boolean;

  constructor(
    option: string | undefined,
    readonly warn: (message: string) => void,
  ) {
    this.omits = option === 'omit';
  }

  /** Throws, unless the user has chosen to go without. `wayRound` is a sentence with no stop. */
  unenforceable(limit: string, wayRound: string): void {
    if (!this.omits) {
      throw notSupported(limit, `${wayRound}; or set unenforceable: 'omit' to go without it.`);
    }
    this.warn(`${limit} It is left out.`);
  }

  /** Throws `notFound`, unless the constraint may be one that was left out. */
  missing(notFound: Error): void {
    if (!this.omits) throw notFound;
    this.warn(`${notFound.message}. It may have been left out.`);
  }

  /** The table without a named part. The catalog does not tell unique constraints from indexes. */
  without(state: TableState, what: keyof typeof PARTS, name: string, ifExists = false): TableState {
    const parts: ReadonlyArray<{ name: string; kind?: string }> = state[PARTS[what]];
    const found = parts.find((part) => sameName(part.name, name) && part.kind !== 'primary');
    if (!found && !ifExists) this.missing(notInTable(what, name, state));
    return { ...state, [PARTS[what]]: parts.filter((part) => part !== found) };
  }

  deferrable(table: TableName, deferrable: string | undefined): void {
    if (!deferrable || deferrable.toLowerCase() === 'not deferrable') return;
    this.unenforceable(
      `CUBRID checks constraints at once, so one on "${tablePath(table)}" cannot be deferrable.`,
      'Leave deferrable out, and write rows in an order that satisfies it',
    );
  }

  members(table: TableName, column: string): void {
    this.unenforceable(
      `CUBRID cannot hold a collection to a list of members, as "${column}" of "${tablePath(table)}" asks.`,
      'Use an array of varchar',
    );
  }

  /** The index, or nothing where it is left out. A B-tree answers all that a hash index does. */
  index(table: TableName, index: Index, method: string = 'btree'): Index[] {
    const place = placeIn(table, indexColumns(index));
    if (method !== 'btree' && method !== 'hash') {
      this.unenforceable(
        `CUBRID has only B-tree indexes, so there can be no ${method} index on ${place}.`,
        'Make it a plain index',
      );
      if (index.kind === 'index') return [];
    }
    if (index.kind === 'index' || !index.where) return [index];
    // Any index leaves out the rows whose one key column is NULL.
    const skipsOnlyNull = sameNameSet(indexColumns(index), [notNullColumn(index.where) ?? '']);
    if (skipsOnlyNull) return [{ ...index, where: null }];
    this.unenforceable(
      `CUBRID has no unique index with a condition, as on ${place}.`,
      'Put a plain unique index on a column that is NULL in the rows to leave out',
    );
    return [];
  }

  /**
   * The foreign key, or nothing where it is left out. `target` is undefined where there is no such
   * table, which the server will report.
   */
  foreignKey(table: TableName, declared: ForeignKey, target: TableState | undefined): ForeignKey[] {
    const key = { ...declared };
    const place = placeIn(table, key.columns);
    if (target && !sameNameSet(primaryColumns(target), key.referencedColumns)) {
      this.unenforceable(
        `A CUBRID foreign key can refer only to a whole primary key, and the one on ${place} refers to (${key.referencedColumns.join(', ')}).`,
        'Refer to the primary key, or declare no constraint (createForeignKeyConstraints: false in TypeORM)',
      );
      return [];
    }
    for (const [field, event] of [
      ['onDelete', 'DELETE'],
      ['onUpdate', 'UPDATE'],
    ] as const) {
      const action = (key[field] &&= actionName(key[field]));
      const cascades = event === 'UPDATE' && action === 'CASCADE';
      if (!cascades && action !== 'SET DEFAULT') continue;
      key[field] = 'NO ACTION';
      const generated = (name: string): boolean =>
        !target || isGenerated(findNamed(target.columns, name));
      if (cascades && key.referencedColumns.every(generated)) key.lostCascade = true;
      else {
        this.unenforceable(
          `CUBRID has no ON ${event} ${action}, which the foreign key on ${place} asks for.`,
          cascades
            ? 'Leave onUpdate out, and the key cannot change while rows refer to it'
            : 'Use SET NULL or RESTRICT',
        );
      }
    }
    return [key];
  }

  /** Schemas were made with `'omit'` before checks had triggers, and must not gain any by it. */
  check(table: TableName, check: Check): Check[] {
    if (!this.omits) return [check];
    this.warn(
      `CUBRID ignores CHECK, so (${check.expression}) on "${tablePath(table)}" needs triggers, which unenforceable: 'omit' does not make. It is left out.`,
    );
    return [];
  }
}
