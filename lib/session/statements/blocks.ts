import { CubridError } from '../../errors';
import type { Reader } from '../../protocol/reader';
import { readBlockSize } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Column, RowReader } from '../../values/rows';
import { type Analysis } from '../../sql/analysis';
import { execute, type Execution } from './execute';
import { prepare, readerOf } from './prepare';
import type { Link } from '../transport/link';
import type { Operation } from '../operation';
import { type AskedBlock, askForBlock, ReadAhead } from './read-ahead';

/** Reads how many rows a block holds. A result that runs dry early is an error, never short. */
function blockSize(block: Reader, received: number, { total, cut }: Rows): number {
  const count = Math.min(readBlockSize(block), cut ? total - received : Infinity);
  if (count === 0 || received + count > total) {
    throw new CubridError(
      'PROTOCOL_ERROR',
      `The server announced ${total} rows, and sent ${received + count}.`,
    );
  }
  return count;
}

export interface Rows {
  handle: number;
  total: number;
  /** The server may have more rows than `total`. */
  cut?: boolean;
  /** The block that came with the reply to EXECUTE. */
  first: Reader | undefined;
  reader: RowReader;
  arrays: boolean;
  /** Whether the server can go back in it. */
  seekable?: boolean;
  oids?: Buffer[];
  /** Gets each block, and no row twice. */
  onBlock?: (block: Reader) => void;
}

/** Reads a result forwards from one row on. The server builds the next blocks while one is decoded. */
export class ForwardReader {
  /** The next row to read, 1-based. */
  position: number;
  #next: AskedBlock | { position: number; reply: Reader };
  #ahead: ReadAhead | undefined;

  /** `depth` is how many blocks may be under way or waiting. */
  constructor(
    private readonly link: Link,
    private readonly source: Rows,
    position: number,
    private readonly depth: number,
  ) {
    const { first, handle } = source;
    this.position = position;
    this.#next =
      first && position === 1 ? { position, reply: first } : askForBlock(link, handle, position);
  }

  get block(): Reader | Promise<Reader> {
    return this.#next.reply;
  }

  /** Adds the new rows of `block` to `rows`. It may have none, where a guess fell short. */
  take(block: Reader, rows: unknown[]): void {
    const { handle, total, reader, seekable, onBlock, arrays, oids } = this.source;
    onBlock?.(block);
    const before = this.#next.position - 1;
    const count = blockSize(block, before, this.source);
    const overlap = Math.min(count, this.position - 1 - before);
    this.position += count - overlap;
    if (this.position <= total) {
      this.#ahead ??= new ReadAhead(
        this.link,
        handle,
        total,
        seekable && !onBlock ? this.depth : 1,
      );
      this.#next = this.#ahead.next(this.position, count, block.remaining);
    }
    reader.skipRows(block, overlap);
    reader.readRows(block, count - overlap, arrays, rows, oids);
  }
}

/** Enough to keep the server busy through a pause for garbage collection, or over a network. */
const WHOLE_DEPTH = 32;

export async function readAllRows(op: Operation, source: Rows): Promise<unknown[]> {
  const rows: unknown[] = [];
  if (source.total === 0) return rows;
  const forward = new ForwardReader(op.link, source, 1, WHOLE_DEPTH);
  forward.take(source.first ?? (await forward.block), rows);
  while (forward.position <= source.total) {
    const block = await forward.block;
    op.throwIfCancelled();
    forward.take(block, rows);
  }
  return rows;
}

export function rowsOf(op: Operation, execution: Execution, arrays: boolean): Rows {
  const { prepared } = execution;
  return {
    handle: prepared.handle,
    total: execution.count,
    first: execution.hasBlock ? execution.reply : undefined,
    reader: readerOf(prepared, op),
    arrays,
    cut: execution.cut,
    seekable: op.capabilities.seeksResults,
  };
}

/** Ends a cursor, which would otherwise keep its CAS from other clients, and frees its handle. */
export function release(link: Link, { prepared }: Execution, cursorOpen: boolean): void {
  if (cursorOpen) link.post(requests.closeCursor(prepared.handle));
  link.statements.release(prepared);
}

/** For the client's own statements that return no rows: the count. */
export async function update(
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[] = [],
): Promise<number> {
  const execution = await execute(op, analysis, values);
  release(op.link, execution, false);
  return execution.count;
}

/** The columns of a query, without running it. */
export async function describe(op: Operation, analysis: Analysis): Promise<readonly Column[]> {
  // Not from the cache, where a handle may describe a table that has since been altered.
  const prepared = await prepare(op, analysis, { prepareFlags: 0 });
  op.link.statements.release(prepared);
  return readerOf(prepared, op).columns;
}

/** For the client's own small queries: the rows, as arrays. */
export async function select(
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[] = [],
): Promise<unknown[][]> {
  const { stage } = op;
  const execution = await execute(op, analysis, values);
  try {
    return (await readAllRows(op, rowsOf(op, execution, true))) as unknown[][];
  } finally {
    release(op.link, execution, true);
    if (!op.link.failure) op.stage = stage;
  }
}
