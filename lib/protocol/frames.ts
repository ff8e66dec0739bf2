import { protocolError } from '../errors';
import { int32At, Reader } from './reader';

/** A 4-byte body length, then 4 bytes of broker state. */
export const HEADER_SIZE = 8;

/** The largest value CUBRID holds is 1 GiB; this leaves room for the row around it. */
export const MAX_FRAME_SIZE = 2 ** 30 + 2 ** 24;

/** Cuts the bytes from a broker into replies. It allocates only for bytes that have arrived. */
export class FrameParser {
  maxSize = MAX_FRAME_SIZE;
  #chunks: Buffer[] = [];
  #held = 0;
  #needed = HEADER_SIZE;

  /** `active` tells whether the CAS holds a transaction after that reply. */
  constructor(private readonly onFrame: (body: Reader, active: boolean) => void) {}

  push(chunk: Buffer): void {
    let data = chunk;
    if (this.#held > 0) {
      this.#chunks.push(chunk);
      this.#held += chunk.length;
      if (this.#held < this.#needed) return;
      data = Buffer.concat(this.#chunks, this.#held);
      this.#chunks = [];
    }
    let at = 0;
    this.#needed = HEADER_SIZE;
    while (data.length - at >= HEADER_SIZE) {
      const size = int32At(data, at);
      if (size < 0 || size > this.maxSize) {
        throw protocolError(`it claims ${size >>> 0} bytes, and the limit is ${this.maxSize}`);
      }
      const end = at + HEADER_SIZE + size;
      if (end > data.length) {
        this.#needed = end - at;
        break;
      }
      this.onFrame(new Reader(data, at + HEADER_SIZE, end), data[at + 4] === 1);
      at = end;
    }
    this.#held = data.length - at;
    if (this.#held > 0) this.#chunks.push(data.subarray(at));
  }
}
