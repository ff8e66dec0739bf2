import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { invalidArgument } from '../../errors';
import { returnsRows } from '../../protocol/constants';
import { release } from '../../session/statements/blocks';
import { execute } from '../../session/statements/execute';
import { cancelled } from '../../session/operation';
import { firstKeyword } from '../../sql/readers';
import type { Column, Row } from '../../values/rows';
import { blame, checkOptions, STREAM_RULES, type StreamOptions } from '../connection/call-options';
import { bufferedRows, Cursor, type CursorOptions, orphans, type RowSource } from './cursor';
import { runStatement } from '../statements/query';
import type { Scope } from '../connection/scope';

/** A Readable of rows. It holds a few blocks of them at a time. */
export interface RowStream<R = Row> extends Readable {
  /** Set before the first row. */
  readonly columns: readonly Column[] | undefined;
  /**
   * Resolves once the statement has run, and `columns` is set.
   * @internal
   */
  start(): Promise<unknown>;
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<R>;
}

export async function openRows(
  outer: Scope,
  sql: string,
  given: readonly unknown[],
  options: StreamOptions,
  kind: CursorOptions = {},
): Promise<RowSource> {
  let cursor: Cursor | undefined;
  try {
    return await runStatement(outer, sql, given, options, async (scope, op, analysis, values) => {
      if (analysis.commands.length > 1) {
        throw invalidArgument(
          'A stream has one result. Run a text of several statements with query().',
        );
      }
      const { maxRows, premises } = options;
      const execution = await execute(op, analysis, values, { maxRows, premises });
      if (returnsRows(execution.prepared.shape.statementType)) {
        return (cursor = new Cursor(scope, op, execution, options.rowMode === 'array', kind));
      }
      release(op.link, execution, false);
      return bufferedRows([], []);
    });
  } catch (error) {
    await cursor?.close();
    throw error;
  }
}

type Opener = (options: StreamOptions) => Promise<RowSource>;

export class ResultStream<R> extends Readable implements RowStream<R> {
  columns: readonly Column[] | undefined;
  readonly #stop = new AbortController();
  #source: Promise<RowSource> | undefined;
  #position = 1;
  #unlisten = (): void => undefined;

  constructor(
    private readonly sql: string,
    private readonly options: StreamOptions | undefined,
    private readonly open: Opener,
  ) {
    super({ objectMode: true });
    // It runs at the first read, but on the shard that `onShard()` named when it was asked for.
    this.open = AsyncResource.bind(open);
  }

  /** Starts the statement. Its error waits for the first read, when somebody is listening. */
  start(): Promise<RowSource> {
    if (!this.#source) (this.#source = this.#start()).catch(() => undefined);
    return this.#source;
  }

  /** Node's own iterator is a generator, which costs more than decoding a row does. */
  override [Symbol.asyncIterator](): NodeJS.AsyncIterator<R> {
    const iterator = super[Symbol.asyncIterator]() as NodeJS.AsyncIterator<R>;
    const waitForRow = iterator.next.bind(iterator);
    let [asked, answered] = [0, 0];
    iterator.next = () => {
      const ready = asked > 0 && asked === answered && this.readableLength > 0 && !this.destroyed;
      if (ready) return Promise.resolve({ done: false, value: this.read() as R });
      asked++;
      return waitForRow().finally(() => answered++);
    };
    return iterator;
  }

  override _read(): void {
    this.#readBlock().catch((error: unknown) => this.destroy(blame(error, this.sql) as Error));
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#unlisten();
    orphans.unregister(this);
    // Only a query is stopped for lack of a reader: any other statement would be dropped in silence.
    if (firstKeyword(String(this.sql)) === 'SELECT') this.#stop.abort();
    const finish = (): void => done(error);
    if (this.#source) this.#source.then((source) => source.close()).then(finish, finish);
    else finish();
  }

  async #start(): Promise<RowSource> {
    const options = checkOptions(this.options, STREAM_RULES);
    const { signal } = options;
    const onAbort = (): void => {
      this.#stop.abort(signal?.reason);
      if (this.columns && this.listenerCount('error') > 0) this.destroy(cancelled(signal?.reason));
    };
    if (signal?.aborted) onAbort();
    signal?.addEventListener('abort', onAbort);
    this.#unlisten = () => signal?.removeEventListener('abort', onAbort);
    const source = await this.open({ ...options, signal: this.#stop.signal });
    this.columns = source.columns;
    if (!this.destroyed) orphans.register(this, source, this);
    return source;
  }

  async #readBlock(): Promise<void> {
    const source = await this.start();
    const { signal } = this.#stop;
    if (signal.aborted) throw cancelled(signal.reason);
    const rows = this.#position > source.total ? [] : await source.read(this.#position);
    this.#position += rows.length;
    const last = this.#position > source.total;
    if (last) await source.close();
    for (const row of rows) this.push(row);
    if (last) this.push(null);
  }
}
