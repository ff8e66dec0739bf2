import type { Login } from '../test/support/server/login';
import type { Item } from './data';

/**
 * `point` selects `size` rows one by one. `scan` reads the whole table,
 * and `stream` reads `size` rows without keeping them. `batch` inserts `size` rows in a transaction.
 * `echo` binds one string of `size` bytes and reads it back. `script` inserts `size` rows by one text of
 * as many statements, and `statements` sends those one by one. `mixed` shares `size` calls among many callers.
 */
export type Task =
  'point' | 'scan' | 'stream' | 'batch' | 'echo' | 'script' | 'statements' | 'mixed';

/** The work that is timed. It hands each row that it reads to `take`, and the floor gives a count. */
export type Run = (take: (row: Item) => void) => Promise<number | void>;

/** An open connection. A task makes its input ready, which is not timed. */
export type Contender = { close(): Promise<unknown> } & {
  [task in Task]?: (size: number) => Run | Promise<Run>;
};

export type Open = (login: Login, timezone: string) => Promise<Contender>;

/** What a worker answers after each run. */
export interface Sample {
  wallMs: number;
  cpuMs: number;
  /** The most memory that the process has held, less what it held before its first run. */
  extraBytes: number | null;
  rows: number;
  /** Only when asked to check, and never from the floor. */
  digest?: number;
}
