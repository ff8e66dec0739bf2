import { Transform } from 'node:stream';
import { invalidArgument } from '../core';
import { BaseRunner, type Query } from './internals';
import { labelReturned } from './labels';

export class CubridRunner extends BaseRunner {
  override query(query: Query): Promise<unknown> {
    labelReturned(this.client, this.builder, query);
    return super.query(query);
  }

  /** Where other databases alter a table in one statement, CUBRID takes several. They go as one. */
  override async queryArray(queries: Query[]): Promise<unknown> {
    const db = this.connection;
    if (queries.length < 2 || db.inTransaction) return super.queryArray(queries);
    const results: unknown[] = [];
    while (results.length < queries.length) {
      const from = results.length;
      const step = queries.slice(from, from + (queries[from].together ?? 1));
      const run = async (): Promise<void> => {
        for (const query of step) results.push(await super.queryArray([query]));
      };
      await (step.length > 1 ? db.transaction(run) : run());
    }
    return results;
  }

  /**
   * Knex's own version gives the connection back twice: when the last row has been fetched, and
   * again when the reader is done. By then it may be in somebody else's transaction.
   */
  override stream(optionsOrHandler?: unknown): Transform | Promise<void> {
    const context = this.builder.queryContext();
    const stream = new Transform({
      objectMode: true,
      transform: (row, _encoding, callback) => {
        try {
          callback(null, this.client.postProcessResponse(row, context));
        } catch (error) {
          callback(error as Error);
        }
      },
    });

    const released = this.ensureConnection(async ({ connection }) => {
      const query = this.builder.toSQL();
      if (Array.isArray(query)) {
        throw invalidArgument('The stream may only be used with a single query statement.');
      }
      labelReturned(this.client, this.builder, query);
      if (!stream.destroyed) await this.client.stream(connection, query, stream, optionsOrHandler);
    }).catch((error: Error) => void stream.destroy(error));
    if (typeof optionsOrHandler !== 'function') return stream;

    optionsOrHandler(stream);
    const finished = released.then(() => {
      // Leaving a `for await` loop early destroys the stream with an AbortError.
      const error: NodeJS.ErrnoException | null = stream.errored;
      if (error && error.code !== 'ABORT_ERR') throw error;
    });
    // An error goes to the handler's listener and to the promise. One of them is enough to take it.
    if (stream.listenerCount('error') > 0) finished.catch(() => {});
    else stream.on('error', () => {});
    return finished;
  }
}
