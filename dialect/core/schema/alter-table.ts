import { quoteName, sameName } from '../text/names';
import { type Alteration, dropsDefault, planAlteration, restate } from './alter-column';
import {
  checkTriggers,
  createCheck,
  dropCheck,
  sameCheck,
  sameExpression,
  testRows,
} from './checks';
import { movedColumns, sameColumn, sameType } from './column-comparison';
import { mentionsColumn } from './column-mentions';
import type { ColumnPosition, ColumnSpec } from './columns';
import { indexUses } from './index-text';
import { addIndex, dropIndex } from './indexes';
import {
  assertNumbered,
  fillColumn,
  initialValue,
  numbersByRank,
  type PlanTarget,
  startCounter,
} from './row-filling';
import {
  findNamed,
  hasName,
  indexColumns,
  missingIndexes,
  primaryColumns,
  primaryIndex,
  type Check,
  type Index,
  type TableState,
} from './table-state';
import { addColumn, dropColumns, modifyColumn, renameColumn, setTableComment } from './tables';

function placeOf({ columns }: TableState, column: ColumnSpec): ColumnPosition {
  const at = columns.indexOf(column);
  return at > 0 ? { after: columns[at - 1].name } : 'first';
}

/** The steps of one table's change. Rows are written first, while HA still knows them by their key. */
class TableAlteration {
  readonly #statements: string[] = [];
  readonly #alterations: Alteration[];
  /** Each column as it is after the steps so far. */
  readonly #columns: ColumnSpec[];
  /** A new counted column whose rows are numbered by rank, for which no check may be in the way. */
  readonly #ranked: ColumnSpec | undefined;

  constructor(
    private readonly from: TableState,
    private readonly to: TableState,
    private readonly target: PlanTarget,
  ) {
    this.#columns = [...from.columns];
    const counted = to.columns.find(
      ({ name, autoIncrement }) => autoIncrement && !findNamed(from.columns, name),
    );
    this.#ranked = numbersByRank(from, target) ? counted : undefined;
    this.#alterations = from.columns.flatMap((before) => {
      const after = findNamed(to.columns, before.name);
      return after && !sameColumn(before, after, from) ? planAlteration(from, before, after) : [];
    });
  }

  plan(): string[] {
    const { from, to, target } = this;
    const { table } = to;
    const rebuilt = from.indexes.filter((index) => this.#isInTheWay(index));
    const dropped = [...new Set([...missingIndexes(from, to), ...rebuilt])];
    const restored = rebuilt.filter((index) => !missingIndexes(from, to).includes(index));

    for (const check of from.checks) {
      if (!this.#stays(check, to)) this.#add(...dropCheck(table, check, target));
    }
    this.#addColumns();
    this.#proveAndCopy();
    this.#add(...dropped.map((index) => dropIndex(table, index)));
    this.#redefineColumns(indexColumns(primaryIndex({ indexes: dropped })));
    this.#add(...[...restored, ...missingIndexes(to, from)].map((index) => addIndex(table, index)));
    for (const column of movedColumns(from, to)) {
      this.#add(modifyColumn(table, column, placeOf(to, column)));
    }
    for (const check of to.checks) if (!this.#stays(check, from)) this.#addCheck(check);
    if (from.comment !== to.comment) this.#add(setTableComment(table, to.comment));
    return this.#statements;
  }

  #add(...statements: string[]): void {
    this.#statements.push(...statements);
  }

  #fill(column: string, value: string, where: string): void {
    this.#add(fillColumn({ ...this.from, columns: this.#columns }, column, value, where));
  }

  #isInTheWay(index: Index): boolean {
    return this.#alterations.some(
      (one) =>
        indexUses(index, one.from.name) &&
        (one.copy || (index.kind === 'primary' && dropsDefault(one))),
    );
  }

  /** Whether a column of the check gets other values, or is replaced. */
  #touches({ expression }: Check): boolean {
    return this.#alterations.some(
      ({ from, to, copy }) =>
        (copy || !sameType(from, to, this.from)) && mentionsColumn(expression, from.name),
    );
  }

  #stays(check: Check, other: TableState): boolean {
    if (this.#ranked) return false;
    const triggers = (one: Check): string => checkTriggers(other.table, one).join();
    const twin = other.checks.find((one) => sameCheck(one, check));
    return twin !== undefined && triggers(twin) === triggers(check) && !this.#touches(check);
  }

  /** Its triggers lock the table, so no row can slip in before the test. */
  #addCheck(check: Check): void {
    this.#add(...createCheck(this.to, check, this.target));
    const held = this.from.checks.some((one) => sameExpression(one.expression, check.expression));
    if (!held || this.#touches(check)) this.#add(testRows(this.to, check));
  }

  #addColumns(): void {
    const { from, to } = this;
    const lastKept = to.columns.findLastIndex(({ name }) => findNamed(from.columns, name));
    for (const [at, column] of to.columns.entries()) {
      if (findNamed(from.columns, column.name)) continue;
      const value = initialValue(from, column, this.target);
      const added = value
        ? {
            ...column,
            nullable: true,
            autoIncrement: column.autoIncrement && column !== this.#ranked,
          }
        : column;
      this.#add(addColumn(to.table, added, at > lastKept ? undefined : placeOf(to, column)));
      if (value) this.#fill(column.name, value, `${quoteName(column.name)} IS NULL`);
      if (column === this.#ranked) this.#add(assertNumbered(to.table, column));
      this.#columns.push(added);
    }
  }

  /** A copy's column locks the table, so no row can slip in after the proof. */
  #proveAndCopy(): void {
    for (const { from, guards, copy } of this.#alterations) {
      if (copy) this.#add(addColumn(this.to.table, copy.column, { after: from.name }));
      this.#add(...guards);
      if (copy) this.#fill(copy.column.name, copy.value, `${quoteName(from.name)} IS NOT NULL`);
    }
  }

  /** A primary key brings NOT NULL with it, and takes it away from the `unkeyed` when it goes. */
  #redefineColumns(unkeyed: readonly string[]): void {
    const { table } = this.to;
    const copies = this.#alterations.flatMap(({ from, copy }) => (copy ? { from, ...copy } : []));
    const removed = this.#columns.filter(({ name }) => !findNamed(this.to.columns, name));
    const gone = [...removed, ...copies.map(({ from }) => from)].map(({ name }) => name);
    if (gone.length > 0) this.#add(dropColumns(table, gone));
    for (const { from, column } of copies) this.#add(renameColumn(table, column.name, from.name));

    const keyed = primaryColumns(this.to);
    for (const current of this.#columns.filter((column) => !removed.includes(column))) {
      const { name } = current;
      const copy = copies.find(({ from }) => sameName(from.name, name))?.column;
      const before = copy ?? (hasName(unkeyed, name) ? { ...current, nullable: true } : current);
      const after = findNamed(this.to.columns, name)!;
      const nullable = hasName(keyed, name) ? before.nullable : after.nullable;
      if (sameColumn(before, { ...after, nullable }, this.from)) continue;
      this.#add(...restate(table, { ...before, name }, after));
      if (after.autoIncrement && !before.autoIncrement) {
        this.#add(...startCounter(table, after, this.target));
      }
    }
  }
}

/** The statements that change a table's columns, indexes, checks and comment. Foreign keys are apart. */
export function alterTable(from: TableState, to: TableState, target: PlanTarget): string[] {
  return new TableAlteration(from, to, target).plan();
}
