import { inspect } from 'node:util';
import { CubridError, invalidArgument } from '../../errors';
import { OID_SIZE, Type } from '../../protocol/constants';
import type { Reader } from '../../protocol/reader';
import { readBriefColumns, type WireColumn } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import { CollectionCommand, OidCommand } from '../../protocol/requests';
import { type Operation, Stage } from '../../session/operation';
import { placeColumn } from '../../session/statements/placeholder-types';
import { REFERENCE, Reference } from '../../values/context';
import { writeValue } from '../../values/encode';
import { type Row, RowReader } from '../../values/rows';
import { blaming } from '../connection/call-options';
import { checkWhole } from '../lobs/lob-file';
import { replaceReferences } from '../results/replace-references';
import type { Scope } from '../connection/scope';

function encodeName({ context }: Operation, name: string): Buffer {
  if (typeof name === 'string' && /^[^\0]+$/.test(name)) return context.charset.encode(name);
  throw invalidArgument('A column name is a string that is not empty.');
}

/** The identity of one row, through which it can be read and changed without SQL. */
export class Oid {
  readonly #scope: Scope;
  readonly #bytes: Buffer;

  /** @internal */
  constructor(scope: Scope, bytes: Buffer) {
    this.#scope = scope;
    this.#bytes = Buffer.from(bytes.subarray(0, OID_SIZE));
  }

  /** The named columns of the row; by default, all. */
  getValues<R = Row>(names: readonly string[] = []): Promise<R> {
    return this.#run(async (op, scope) => {
      const { link, context } = op;
      const { columns, cells } = await this.#fetch(op, names);
      const row = new RowReader(columns, context).readCells(cells, false);
      await replaceReferences([row], {
        scope,
        link,
        context,
        oidOf: (bytes) => new Oid(scope, bytes),
      });
      return row as R;
    });
  }

  setValues(values: Row): Promise<void>;
  setValues(names: readonly string[], values: readonly unknown[]): Promise<void>;
  async setValues(names: Row | readonly string[], values: readonly unknown[] = []): Promise<void> {
    const entries = Array.isArray(names)
      ? (names as string[]).map((name, index): [string, unknown] => [name, values[index]])
      : Object.entries(names);
    if (entries.length === 0 || (Array.isArray(names) && names.length !== values.length)) {
      throw invalidArgument('Give at least one column, and one value for each column.');
    }
    await this.#write(async (op) => {
      const { columns } = await this.#fetch(
        op,
        entries.map(([name]) => name),
      );
      const placed: typeof entries = [];
      for (const [at, [name, value]] of entries.entries()) {
        placed.push([name, await placeColumn(op, value, columns[at])]);
      }
      return this.#put(op, placed);
    });
  }

  addToSet(column: string, element: unknown): Promise<void> {
    return this.#changeCollection(CollectionCommand.ADD, column, undefined, [element]);
  }

  removeFromSet(column: string, element: unknown): Promise<void> {
    return this.#changeCollection(CollectionCommand.REMOVE, column, undefined, [element]);
  }

  /** Inserts into a LIST at `index`, from 1. A gap is filled with NULLs. */
  addToSequence(column: string, index: number, element: unknown): Promise<void> {
    return this.#changeCollection(CollectionCommand.INSERT_AT, column, index, [element]);
  }

  putIntoSequence(column: string, index: number, element: unknown): Promise<void> {
    return this.#changeCollection(CollectionCommand.PUT_AT, column, index, [element]);
  }

  removeFromSequence(column: string, index: number): Promise<void> {
    return this.#changeCollection(CollectionCommand.REMOVE_AT, column, index, []);
  }

  /** Deletes the row. */
  remove(): Promise<void> {
    return this.#write((op) => this.#command(op, OidCommand.DROP));
  }

  /** Whether the row still exists. */
  isInstance(): Promise<boolean> {
    return this.#run(async (op) => (await this.#command(op, OidCommand.EXISTS)).int() === 1);
  }

  async setReadLock(): Promise<void> {
    await this.#run((op) => this.#command(op, OidCommand.READ_LOCK));
  }

  async setWriteLock(): Promise<void> {
    await this.#run((op) => this.#command(op, OidCommand.WRITE_LOCK));
  }

  /** As the server names it: `owner.table` from CUBRID 11.2 on. */
  getTableName(): Promise<string> {
    return this.#run(async (op) => {
      const reply = await this.#command(op, OidCommand.TABLE);
      reply.skip(4);
      return op.link.text(reply.rest());
    });
  }

  equals(other: Oid): boolean {
    return other instanceof Oid && this.#bytes.equals(other.#bytes);
  }

  /** `@page|slot|volume`, as CUBRID's tools print it. */
  toString(): string {
    const bytes = this.#bytes;
    return `@${bytes.readInt32BE(0)}|${bytes.readInt16BE(4)}|${bytes.readInt16BE(6)}`;
  }

  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Oid(${this.toString()})`;
  }

  /** @internal */
  [REFERENCE](): Reference {
    return new Reference(Type.OBJECT, this.#bytes);
  }

  #command({ link }: Operation, command: number): Promise<Reader> {
    return link.send(requests.oidCommand(this.#bytes, command));
  }

  #changeCollection(
    command: number,
    column: string,
    index: number | undefined,
    elements: unknown[],
  ): Promise<void> {
    return this.#write(async (op) => {
      if (index !== undefined) checkWhole(index, 1, 'index');
      // The CAS does not report it when it may not store the collection; it does when it may not lock.
      await this.#command(op, OidCommand.WRITE_LOCK);
      const { columns, cells } = await this.#fetch(op, [column]);
      const { type } = columns[0];
      if (type < Type.SET || type > Type.LIST) {
        throw new CubridError(
          'NOT_A_COLLECTION',
          `"${column}" is not a SET, a MULTISET or a LIST.`,
        );
      }
      const request = requests.collection(this.#bytes, command, encodeName(op, column), index);
      for (const element of (await placeColumn(op, elements, columns[0])) as unknown[])
        writeValue(request, element, op.context);
      // It would drop, without a word, an element that is added to NULL.
      const removes =
        command === CollectionCommand.REMOVE || command === CollectionCommand.REMOVE_AT;
      if (cells.int() < 0 && !removes) await this.#put(op, [[column, []]]);
      await op.link.send(request);
    });
  }

  async #fetch(
    op: Operation,
    names: readonly string[],
  ): Promise<{ columns: WireColumn[]; cells: Reader }> {
    const reply = await op.link.send(
      requests.oidGet(
        this.#bytes,
        names.map((name) => encodeName(op, name)),
      ),
    );
    reply.skip(4);
    const table = op.link.text(reply.string());
    const columns = readBriefColumns(reply, op.link.text).map((column) => ({ ...column, table }));
    return { columns, cells: reply };
  }

  #put(op: Operation, entries: Array<[string, unknown]>): Promise<Reader> {
    const request = requests.oidPut(this.#bytes);
    for (const [name, value] of entries)
      writeValue(request.string(encodeName(op, name)), value, op.context);
    return op.link.send(request);
  }

  #write(work: (op: Operation) => Promise<unknown>): Promise<void> {
    return this.#run(async (op) => {
      await op.advance(Stage.Written);
      await work(op);
    });
  }

  #run<T>(work: (op: Operation, scope: Scope) => Promise<T>): Promise<T> {
    return blaming(() =>
      this.#scope.borrow((lent) =>
        lent.enter((scope) => scope.session.run((op) => work(op, scope))),
      ),
    );
  }
}
