import { invalidArgument } from '../errors';
import { HEADER_SIZE, MAX_FRAME_SIZE } from './frames';

/** Builds one request: a function code, then arguments that each start with their length. */
export class Writer {
  buffer: Buffer;
  offset = HEADER_SIZE + 1;

  constructor(fn: number, capacity = 256) {
    this.buffer = Buffer.allocUnsafe(capacity);
    this.buffer[HEADER_SIZE] = fn;
  }

  /** Makes room for `size` bytes, and returns where they start. It may replace `buffer`. */
  reserve(size: number): number {
    const start = this.offset;
    const end = start + size;
    if (end > this.buffer.length) {
      if (end > MAX_FRAME_SIZE) {
        throw invalidArgument(
          'The values of one call hold at most 1 GiB. Split a batch, or bind large data as a stream.',
        );
      }
      const grown = Buffer.allocUnsafe(Math.max(end + 256, this.buffer.length * 2));
      this.buffer.copy(grown, 0, 0, start);
      this.buffer = grown;
    }
    this.offset = end;
    return start;
  }

  putInt(value: number, at: number): void {
    const { buffer } = this;
    buffer[at] = value >>> 24;
    buffer[at + 1] = value >>> 16;
    buffer[at + 2] = value >>> 8;
    buffer[at + 3] = value;
  }

  /** Starts an argument of `size` bytes, and returns where its content goes. */
  argument(size: number): number {
    const at = this.reserve(4 + size);
    this.putInt(size, at);
    return at + 4;
  }

  empty(): this {
    this.argument(0);
    return this;
  }

  byte(value: number | boolean): this {
    const at = this.argument(1);
    this.buffer[at] = +value;
    return this;
  }

  int(value: number): this {
    this.putInt(value, this.argument(4));
    return this;
  }

  long(value: bigint): this {
    const at = this.argument(8);
    this.buffer.writeBigInt64BE(value, at);
    return this;
  }

  double(value: number): this {
    const at = this.argument(8);
    this.buffer.writeDoubleBE(value, at);
    return this;
  }

  bytes(value: Uint8Array): this {
    const at = this.argument(value.length);
    this.buffer.set(value, at);
    return this;
  }

  /** Arguments that another Writer has encoded. */
  raw(encoded: Uint8Array): this {
    const at = this.reserve(encoded.length);
    this.buffer.set(encoded, at);
    return this;
  }

  /** Encoded text with its terminator; null is an empty argument. */
  string(value: Uint8Array | null): this {
    if (value === null) return this.empty();
    const at = this.argument(value.length + 1);
    this.buffer.set(value, at);
    this.buffer[at + value.length] = 0;
    return this;
  }

  finish(): Buffer {
    this.putInt(this.offset - HEADER_SIZE, 0);
    // The broker reads nothing from these four bytes, short of the shard proxy's flags.
    this.putInt(0x00ffff00, 4);
    return this.buffer.subarray(0, this.offset);
  }
}
