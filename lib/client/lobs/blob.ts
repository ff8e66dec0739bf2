import { Readable, Writable } from 'node:stream';
import { types } from 'node:util';
import { invalidArgument } from '../../errors';
import { WINDOW } from '../../session/statements/lob-transfer';
import { REFERENCE, type Reference } from '../../values/context';
import { checkWhole, type LobFile, notAtTheEnd } from './lob-file';

function checkBytes(bytes: Uint8Array): Uint8Array {
  if (types.isUint8Array(bytes)) return bytes;
  throw invalidArgument('A BLOB takes a Buffer or a Uint8Array.');
}

/** A BLOB on the server. Positions count bytes from 1, as in JDBC. */
export class CubridBlob {
  readonly #file: LobFile;

  /** @internal */
  constructor(file: LobFile) {
    this.#file = file;
  }

  length(): Promise<number> {
    return Promise.resolve(this.#file.size);
  }

  /** Up to `length` bytes from `position` on; by default, all. */
  async getBytes(position = 1, length = this.#file.size): Promise<Buffer> {
    return this.#file.read(
      checkWhole(position, 1, 'position') - 1,
      checkWhole(length, 0, 'length'),
    );
  }

  async append(bytes: Uint8Array): Promise<void> {
    await this.#file.append(checkBytes(bytes));
  }

  /** `append`, which first checks that `position` is the end. Resolves to the bytes written. */
  async setBytes(position: number, bytes: Uint8Array): Promise<number> {
    await this.#file.append(checkBytes(bytes), () => {
      if (position !== this.#file.size + 1) throw notAtTheEnd(this.#file.size + 1);
    });
    return bytes.length;
  }

  /** Where `pattern` first occurs at or after `start`, or -1. */
  async position(pattern: Uint8Array | CubridBlob, start = 1): Promise<number> {
    const wanted = pattern instanceof CubridBlob ? await pattern.getBytes() : checkBytes(pattern);
    let offset = checkWhole(start, 1, 'start') - 1;
    let window = Buffer.alloc(0);
    for await (const chunk of this.#file.chunks(offset)) {
      window = Buffer.concat([window, chunk]);
      const found = window.indexOf(wanted);
      if (found >= 0) return offset + found + 1;
      const passed = Math.max(0, window.length - wanted.length + 1);
      window = window.subarray(passed);
      offset += passed;
    }
    return -1;
  }

  async truncate(length: number): Promise<void> {
    if (checkWhole(length, 0, 'length') > this.#file.size) {
      throw invalidArgument(`The BLOB has only ${this.#file.size} bytes.`);
    }
    await this.#file.truncate(length);
  }

  createReadStream(position = 1, length = this.#file.size): Readable {
    const start = checkWhole(position, 1, 'position') - 1;
    const chunks = this.#file.chunks(start, start + checkWhole(length, 0, 'length'));
    return Readable.from(chunks, { objectMode: false });
  }

  /** Appends what is written to it. */
  createWriteStream(): Writable {
    return new Writable({
      highWaterMark: WINDOW,
      writev: (chunks, done) => {
        const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk as Buffer));
        this.append(bytes).then(() => done(), done);
      },
    });
  }

  /** @internal */
  [REFERENCE](): Reference {
    return this.#file.reference;
  }
}
