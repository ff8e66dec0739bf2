import { CubridError, invalidArgument } from '../../errors';
import type { Column, Row } from '../../values/rows';
import { blaming } from '../connection/call-options';
import { orphans, resultClosed, type RowSource } from './cursor';
import { Oid } from '../oids/oid';

/** Changes the table behind an updatable result. Positions count from 1, and columns from 0. */
export interface RowEditor {
  update(position: number, changes: Map<number, unknown>): Promise<unknown[]>;
  refresh(position: number): Promise<unknown[]>;
  delete(position: number): Promise<void>;
  insert(values: Map<number, unknown>): Promise<void>;
  checkColumn(index: number): void;
}

/**
 * A cursor over a result. It starts before the first row. Rows and columns count from 1, as in
 * JDBC, and a column can also be named by its label in any letter case.
 */
export class ResultSet<R = Row> implements AsyncIterable<R> {
  readonly #source: RowSource;
  readonly #scrollable: boolean;
  readonly #editor: RowEditor | undefined;
  readonly #changes = new Map<number, unknown>();
  readonly #deleted = new Set<number>();
  #block = { start: 1, rows: [] as unknown[][] };
  #position = 0;
  #moving: Promise<unknown> = Promise.resolve();
  #closed = false;

  /** @internal */
  constructor(source: RowSource, scrollable: boolean, editor?: RowEditor) {
    this.#source = source;
    this.#scrollable = scrollable;
    this.#editor = editor;
    orphans.register(this, source, this);
  }

  get columns(): readonly Column[] {
    return this.#source.columns;
  }

  get rowCount(): number {
    return this.#source.total;
  }

  get closed(): boolean {
    return this.#closed || this.#source.ending !== undefined;
  }

  /** Moves on, and tells whether there is a row. */
  next(): Promise<boolean> {
    return this.#move(() => this.#position + 1, false);
  }

  previous(): Promise<boolean> {
    return this.relative(-1);
  }

  first(): Promise<boolean> {
    return this.absolute(1);
  }

  last(): Promise<boolean> {
    return this.absolute(-1);
  }

  /** A negative `row` counts from the end. */
  absolute(row: number): Promise<boolean> {
    return this.#move(() => (row < 0 ? this.rowCount + 1 + row : row));
  }

  relative(rows: number): Promise<boolean> {
    return this.#move(() => this.#position + rows);
  }

  async beforeFirst(): Promise<void> {
    await this.absolute(0);
  }

  async afterLast(): Promise<void> {
    await this.absolute(this.rowCount + 1);
  }

  /** The current row's number, or 0 where there is none. */
  getRow(): number {
    return this.#position > this.rowCount ? 0 : this.#position;
  }

  isBeforeFirst(): boolean {
    return this.rowCount > 0 && this.#position === 0;
  }

  isAfterLast(): boolean {
    return this.rowCount > 0 && this.#position > this.rowCount;
  }

  isFirst(): boolean {
    return this.getRow() === 1;
  }

  isLast(): boolean {
    return this.rowCount > 0 && this.#position === this.rowCount;
  }

  /** The current row, keyed by label. */
  get row(): R {
    return Object.fromEntries(
      this.columns.map(({ name }, at) => [name, this.getObject(at + 1)]),
    ) as R;
  }

  findColumn(label: string): number {
    const names = this.columns.map(({ name }) => name);
    const lower = String(label).toLowerCase();
    const index = names.includes(label)
      ? names.indexOf(label)
      : names.findIndex((name) => name.toLowerCase() === lower);
    if (index >= 0) return index + 1;
    throw new CubridError(
      'COLUMN_NAME',
      `The result has no column "${label}". It has ${names.join(', ')}.`,
    );
  }

  getObject<T = unknown>(column: number | string): T {
    const cells = this.#cells();
    const index = this.#index(column);
    return (this.#changes.has(index) ? this.#changes.get(index) : cells[index]) as T;
  }

  getOID(column: number | string): Oid | null {
    const value = this.getObject(column);
    if (value === null || value instanceof Oid) return value;
    const message = `Column ${column} holds no OID. Select the table's name as a column, from a table that was created DONT_REUSE_OID.`;
    throw new CubridError('NOT_AN_OBJECT', message);
  }

  getCollection<T = unknown>(column: number | string): T[] | null {
    const value = this.getObject(column);
    if (value === null || Array.isArray(value)) return value as T[] | null;
    throw new CubridError(
      'NOT_A_COLLECTION',
      `Column ${column} is not a SET, a MULTISET or a LIST.`,
    );
  }

  /** Notes a new value for the current row. `updateRow()` sends it; moving away drops it. */
  updateObject(column: number | string, value: unknown): void {
    const editor = this.#edit();
    this.#cells();
    const index = this.#index(column);
    editor.checkColumn(index);
    this.#changes.set(index, value);
  }

  cancelRowUpdates(): void {
    this.#changes.clear();
  }

  updateRow(): Promise<void> {
    const changes = new Map(this.#changes);
    return this.#replaceRow((editor, position) => editor.update(position, changes));
  }

  /** Reads the current row again, with what others have committed. */
  refreshRow(): Promise<void> {
    return this.#replaceRow((editor, position) => editor.refresh(position));
  }

  /** The row keeps its place in this result, where `rowDeleted()` marks it. */
  deleteRow(): Promise<void> {
    return this.#replaceRow(async (editor, position) => {
      await editor.delete(position);
      this.#deleted.add(position);
    });
  }

  rowDeleted(): boolean {
    return this.#deleted.has(this.#position);
  }

  /** Inserts a row, keyed by label, into the table. It does not appear in this result. */
  insertRow(row: Partial<R>): Promise<void> {
    return blaming(async () => {
      const editor = this.#edit();
      const values = new Map(
        Object.entries(row).map(([label, value]) => [this.#index(label), value]),
      );
      for (const index of values.keys()) editor.checkColumn(index);
      await editor.insert(values);
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    orphans.unregister(this);
    await this.#source.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** The rows that are left. A forward-only result is closed when the loop ends. */
  async *[Symbol.asyncIterator](): AsyncGenerator<R, void> {
    try {
      while (await this.next()) yield this.row;
    } finally {
      if (!this.#scrollable) await this.close();
    }
  }

  /** Moves take effect in the order of the calls, even where they are not awaited. */
  #move(target: () => number, scrolls = true): Promise<boolean> {
    const move = async (): Promise<boolean> => {
      this.#throwIfClosed();
      if (scrolls && !this.#scrollable) {
        const message =
          'This result only moves forward. Create its statement with scrollable: true.';
        throw new CubridError('NOT_SCROLLABLE', message);
      }
      if (!Number.isInteger(target())) throw invalidArgument('A row number is a whole number.');
      const position = Math.max(0, Math.min(target(), this.rowCount + 1));
      const onRow = position >= 1 && position <= this.rowCount;
      if (onRow) await this.#load(position);
      this.#position = position;
      this.#changes.clear();
      return onRow;
    };
    return blaming(() => (this.#moving = this.#moving.then(move, move)));
  }

  async #load(position: number): Promise<void> {
    const { start, rows } = this.#block;
    if (position >= start && position < start + rows.length) return;
    // Going backwards, a block that ends at the row serves the next moves too.
    let from = position === start - 1 ? Math.max(1, start - rows.length) : position;
    for (;;) {
      this.#block = { start: from, rows: (await this.#source.read(from)) as unknown[][] };
      if (position < (from += this.#block.rows.length)) return;
    }
  }

  #replaceRow(
    work: (editor: RowEditor, position: number) => Promise<unknown[] | void>,
  ): Promise<void> {
    return blaming(async () => {
      const editor = this.#edit();
      const cells = this.#cells();
      if (this.rowDeleted())
        throw new CubridError('CURSOR_POSITION', 'The current row was deleted.');
      const position = this.#position;
      Object.assign(cells, await work(editor, position));
      if (position === this.#position) this.#changes.clear();
    });
  }

  #edit(): RowEditor {
    this.#throwIfClosed();
    if (this.#editor) return this.#editor;
    throw new CubridError(
      'NOT_UPDATABLE',
      'This result is read-only. Create its statement with updatable: true.',
    );
  }

  #cells(): unknown[] {
    this.#throwIfClosed();
    if (this.getRow() > 0) return this.#block.rows[this.#position - this.#block.start];
    throw new CubridError(
      'CURSOR_POSITION',
      'The cursor is on no row. Await next() first, and check that it gives true.',
    );
  }

  #index(column: number | string): number {
    if (typeof column === 'string') return this.findColumn(column) - 1;
    if (this.columns[column - 1]) return column - 1;
    throw new CubridError(
      'COLUMN_INDEX',
      `There is no column ${column}. They count from 1 to ${this.columns.length}.`,
    );
  }

  #throwIfClosed(): void {
    if (this.closed) throw resultClosed(this.#source.ending ?? 'it was closed');
  }
}
