import { protocolError } from '../../errors';
import { Reader } from '../../protocol/reader';
import { cacheTime, type Executed, readBlockSize } from '../../protocol/replies';
import type { RowReader } from '../../values/rows';
import type { Lru } from './lru';

/** A result as it came over the wire. Each hit decodes it anew, so callers share no rows. */
export interface CachedResult {
  time: Buffer;
  blocks: Buffer[];
  size: number;
}

/**
 * One query's use of the result cache. The query always goes to the server, with the time of the
 * cached result; the server then sends either new rows or word that the cached ones still hold.
 */
export class CacheVisit {
  #key: string | undefined;
  #found: CachedResult | undefined;
  #fresh: CachedResult | undefined;

  constructor(
    private readonly cache: Lru<CachedResult>,
    private readonly sql: string,
  ) {}

  timeFor(values: Buffer): Buffer | undefined {
    this.#key = `${this.sql}\0${values.toString('latin1')}`;
    this.#found = this.cache.take(this.#key);
    return this.#found?.time;
  }

  /** The cached rows, once the server has confirmed them. */
  reuse(reader: RowReader, arrays: boolean): unknown[] {
    if (!this.#found) throw protocolError('it confirms a cached result that was not offered');
    const rows: unknown[] = [];
    for (const bytes of this.#found.blocks) {
      const block = new Reader(bytes);
      reader.readRows(block, readBlockSize(block), arrays, rows);
    }
    this.#fresh = this.#found;
    this.keep();
    return rows;
  }

  /** Starts to keep new rows, if the server gave them a time. Returns what takes each block. */
  record(execution: Executed & { reply: Reader }): ((block: Reader) => void) | undefined {
    if (this.#key === undefined) return undefined;
    const time = cacheTime(execution.reply, execution);
    if (time.every((byte) => byte === 0)) return undefined;
    const fresh: CachedResult = {
      time: Buffer.from(time),
      blocks: [],
      size: this.#key.length + 256,
    };
    this.#fresh = fresh;
    return (block) => {
      fresh.size += block.remaining;
      if (fresh.size > this.cache.maxWeight) fresh.blocks = [];
      else fresh.blocks.push(Buffer.from(block.buffer.subarray(block.offset, block.end)));
    };
  }

  keep(): void {
    if (this.#key !== undefined && this.#fresh) {
      this.cache.put(this.#key, this.#fresh, this.#fresh.size);
    }
  }
}
