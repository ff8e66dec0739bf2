import { protocolError } from '../errors';

/** Reads a reply in place. Every read is checked against the reply's end. */
export class Reader {
  constructor(
    readonly buffer: Buffer,
    public offset = 0,
    readonly end = buffer.length,
  ) {}

  get remaining(): number {
    return this.end - this.offset;
  }

  /** Moves past `size` bytes, and returns where they start. */
  skip(size: number): number {
    const start = this.offset;
    if (size < 0 || size > this.end - start) throw protocolError('it ends too early');
    this.offset = start + size;
    return start;
  }

  byte(): number {
    return this.buffer[this.skip(1)];
  }

  short(): number {
    return this.buffer.readInt16BE(this.skip(2));
  }

  int(): number {
    return int32At(this.buffer, this.skip(4));
  }

  /** A number of items that follow, each of at least `itemSize` bytes. */
  count(itemSize: number): number {
    const count = this.int();
    if (count < 0 || count * itemSize > this.remaining) {
      throw protocolError('it announces more items than it holds');
    }
    return count;
  }

  bytes(size: number): Buffer {
    const start = this.skip(size);
    return this.buffer.subarray(start, start + size);
  }

  /** A length and that many bytes, of which the last is a terminator. */
  string(): Buffer {
    return this.bytes(this.int()).subarray(0, -1);
  }

  /** The rest of the reply, up to its terminator. */
  rest(): Buffer {
    const rest = this.bytes(this.remaining);
    const terminator = rest.indexOf(0);
    return terminator < 0 ? rest : rest.subarray(0, terminator);
  }

  clone(): Reader {
    return new Reader(this.buffer, this.offset, this.end);
  }
}

export function int32At(buffer: Buffer, at: number): number {
  return (buffer[at] << 24) | (buffer[at + 1] << 16) | (buffer[at + 2] << 8) | buffer[at + 3];
}
