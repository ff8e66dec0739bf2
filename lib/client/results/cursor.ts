import { CubridError, hasErrno } from '../../errors';
import { Errno } from '../../protocol/constants';
import { ForwardReader, release, type Rows, rowsOf } from '../../session/statements/blocks';
import type { Execution } from '../../session/statements/execute';
import type { Link } from '../../session/transport/link';
import { GRACE, type Operation } from '../../session/operation';
import type { OpenCursor } from '../../session/session';
import type { Column } from '../../values/rows';
import { resolveReferences } from './references';
import type { Scope } from '../connection/scope';

/** The rows of a result, by position. */
export interface RowSource {
  readonly columns: readonly Column[];
  readonly total: number;
  /** Why it can no longer be read, once that is so. */
  readonly ending: string | undefined;
  /** One or more rows, from `position` (1-based) on. */
  read(position: number): Promise<unknown[]>;
  close(): Promise<void>;
}

export interface CursorOptions {
  holdable?: boolean;
  scrollable?: boolean;
}

const ROLLED_BACK =
  'a transaction on its connection was rolled back, which in CUBRID closes every result. Read it on a connection of its own';

/** The most blocks, of about 16 KiB each, that a cursor holds or has asked for. */
const DEPTH = 16;

export function resultClosed(reason: string): CubridError {
  return new CubridError('RESULT_SET_CLOSED', `The result is closed: ${reason}.`);
}

/** Rows that have all been read already. */
export function bufferedRows(columns: readonly Column[], rows: unknown[]): RowSource {
  return {
    columns,
    total: rows.length,
    ending: undefined,
    read: (position) => Promise.resolve(rows.slice(position - 1, position + 999)),
    close: () => Promise.resolve(),
  };
}

/** Closes the source of a stream or a result set that was dropped without being closed. */
export const orphans = new FinalizationRegistry<RowSource>((source) => void source.close());

/**
 * A result that stays on the server while it is read. Its requests go past the session's queue:
 * they change nothing, and a statement in the queue may be waiting for these rows.
 */
export class Cursor implements RowSource, OpenCursor {
  readonly columns: readonly Column[];
  readonly total: number;
  ending: string | undefined;
  readonly #link: Link;
  readonly #rows: Rows;
  readonly #patience: number;
  readonly #holdable: boolean;
  /** The rows so far, where the reader can go back and the server cannot. */
  readonly #kept: unknown[] | undefined;
  #forward: ForwardReader | undefined;

  constructor(
    private readonly scope: Scope,
    op: Operation,
    private readonly execution: Execution,
    arrays: boolean,
    { holdable = true, scrollable = false }: CursorOptions,
  ) {
    this.#holdable = holdable;
    this.#link = op.link;
    this.#rows = rowsOf(op, execution, arrays);
    this.#kept = scrollable && !this.#rows.seekable ? [] : undefined;
    this.#patience = op.timeout && op.timeout + GRACE;
    this.columns = this.#rows.reader.columns;
    this.total = execution.count;
    scope.session.watch(this);
  }

  read(position: number): Promise<unknown[]> {
    return this.#kept ? this.#readKept(this.#kept, position) : this.#read(position);
  }

  async #readKept(kept: unknown[], position: number): Promise<unknown[]> {
    this.#throwIfEnded();
    while (kept.length < position) kept.push(...(await this.#read(kept.length + 1)));
    return bufferedRows(this.columns, kept).read(position);
  }

  async #read(position: number): Promise<unknown[]> {
    const { reader } = this.#rows;
    try {
      const rows = await this.#readOn(position);
      const origin = { scope: this.scope, link: this.#link, context: reader.context };
      if (reader.mayRefer) await resolveReferences(rows, origin);
      return rows;
    } catch (cause) {
      if (hasErrno(cause, Errno.RESULT_CLOSED)) this.#end(ROLLED_BACK);
      this.#throwIfEnded();
      if (!this.#rows.seekable) this.#end('a block of its rows could not be read');
      if (cause !== this.#link.failure) throw cause;
      const { code, errno, message } = cause as CubridError;
      const cut = `${message} The result was cut off after ${position - 1} of ${this.total} rows.`;
      throw new CubridError(code, cut, { errno, cause });
    }
  }

  async close(): Promise<void> {
    if (this.#end('it was closed')) await this.scope.session.tidy();
  }

  onTransactionEnd(committed: boolean): void {
    if (!committed) this.#end(ROLLED_BACK);
    else if (!this.#holdable) this.#end('it is not holdable, and its transaction was committed');
  }

  abandon(): void {
    this.#end('its connection was closed');
  }

  async #readOn(position: number): Promise<unknown[]> {
    this.#throwIfEnded();
    const link = this.#link;
    if (!link.busy) link.patience = this.#patience;
    let forward = this.#forward;
    if (forward?.position !== position)
      forward = new ForwardReader(link, this.#rows, position, DEPTH);
    // A block is read once, so neither the first nor one that fails to decode is come back to.
    this.#rows.first = this.#forward = undefined;
    const rows: unknown[] = [];
    while (rows.length === 0) {
      const block = await forward.block;
      this.#throwIfEnded();
      forward.take(block, rows);
    }
    this.#forward = forward;
    return rows;
  }

  #throwIfEnded(): void {
    if (this.ending) throw resultClosed(this.ending);
  }

  #end(reason: string): boolean {
    if (this.ending) return false;
    this.ending = reason;
    this.#forward = undefined;
    this.scope.session.unwatch(this);
    release(this.#link, this.execution, true);
    return true;
  }
}
