import { tracingChannel } from 'node:diagnostics_channel';
import { appendFileSync } from 'node:fs';
import { redact } from '../errors';

/** Bound values are never logged: they are users' data. */
export type LogEntry =
  | { event: 'query'; sql: string; durationMillis: number; error?: Error }
  | { event: 'reconnect'; host: string; port: number };

export type Logger = (entry: LogEntry) => void;

/** The message on the tracing channel `cubrid-dialect:query`. */
export interface QueryTrace {
  sql: string;
  database: string;
  user: string;
  host: string;
  port: number;
  result?: unknown;
  error?: unknown;
}

export interface LogSettings {
  file: string;
  errors: boolean;
  slowAfter: number;
  logger: Logger | undefined;
}

const channel = tracingChannel<unknown, QueryTrace>('cubrid-dialect:query');

export class Log {
  readonly #timed: boolean;

  constructor(
    private readonly settings: LogSettings,
    private readonly target: () => Omit<QueryTrace, 'sql'>,
  ) {
    this.#timed = settings.errors || settings.slowAfter < Infinity || settings.logger !== undefined;
  }

  /** Runs a statement in view of the logs and of whoever traces. */
  observe<T>(sql: string, work: () => Promise<T>): Promise<T> {
    const timed = this.#timed ? () => this.#time(redact(sql), work) : work;
    // The typings lack `hasSubscribers`, which Node has had since 20.13.
    if (!(channel as unknown as { hasSubscribers: boolean }).hasSubscribers) return timed();
    const trace = { sql: redact(sql), ...this.target() };
    return channel.tracePromise(timed, trace) as unknown as Promise<T>;
  }

  report(entry: LogEntry): void {
    this.#safely(() => this.settings.logger?.(entry));
  }

  failure(error: unknown, subject: string): void {
    if (this.settings.errors) this.#write('ERROR', `${String(error)} | ${subject}`);
  }

  async #time<T>(sql: string, work: () => Promise<T>): Promise<T> {
    const start = performance.now();
    let error: Error | undefined;
    try {
      return await work();
    } catch (caught) {
      this.failure((error = caught as Error), sql);
      throw caught;
    } finally {
      const durationMillis = performance.now() - start;
      if (durationMillis >= this.settings.slowAfter) {
        this.#write('SLOW', `${Math.round(durationMillis)} ms | ${sql}`);
      }
      this.report({ event: 'query', sql, durationMillis, ...(error && { error }) });
    }
  }

  /** Writes at once, so that the line is there even if the error then ends the process. */
  #write(level: string, text: string): void {
    const line = `${new Date().toISOString()} ${level} ${text.replace(/\s*\n\s*/g, ' ')}\n`;
    this.#safely(() => appendFileSync(this.settings.file, line));
  }

  /** A statement that was applied must not seem to fail because its logging did. */
  #safely(log: () => void): void {
    try {
      log();
    } catch (error) {
      process.emitWarning(`cubrid-dialect could not log: ${String(error)}`);
    }
  }
}
