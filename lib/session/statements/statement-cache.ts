import type { Description } from '../../protocol/replies';
import type { Places } from '../../values/placed-values';
import type { RowReader } from '../../values/rows';
import { Lru } from './lru';

/** A handle on one CAS, and what is known of it. */
export interface Prepared extends Description {
  handle: number;
  /** Where the cache keeps it; none for a statement that is not worth keeping. */
  key: string | undefined;
  generation: number;
  /** The premises that held after it was prepared. */
  evidence?: string;
  reader?: RowReader;
  places?: Places;
}

/** Each kept statement costs the CAS memory in proportion to its text. */
const MAX_TEXT = 2 ** 20;

/** A statement leaves the cache while it is in use, so one handle never serves two cursors. */
export class StatementCache {
  /** Changes when the schema may have; statements of an earlier generation are not kept. */
  generation = 0;
  #entries: Lru<Prepared>;
  readonly #close: (handle: number) => void;

  constructor(size: number, close: (handle: number) => void) {
    this.#close = close;
    this.#entries = new Lru(size, MAX_TEXT, (prepared) => close(prepared.handle));
  }

  /** For a broker that drops its handles at the end of each transaction. */
  disable(): void {
    this.#entries = new Lru(0, 0, (prepared) => this.#close(prepared.handle));
  }

  take(key: string): Prepared | undefined {
    return this.#entries.take(key);
  }

  release(prepared: Prepared): void {
    if (prepared.key === undefined || prepared.generation !== this.generation) {
      this.#close(prepared.handle);
    } else {
      this.#entries.put(prepared.key, prepared, prepared.key.length);
    }
  }

  discard(prepared: Prepared): void {
    this.#close(prepared.handle);
  }

  clear(): void {
    this.generation++;
    this.#entries.clear();
  }
}
