import { CubridError, invalidArgument } from '../../errors';
import type { Link } from '../../session/transport/link';
import {
  appendToLob,
  createLob,
  lobSize,
  readLob,
  WINDOW,
} from '../../session/statements/lob-transfer';
import { type Operation, Stage } from '../../session/operation';
import { Reference } from '../../values/context';
import { blaming } from '../connection/call-options';
import type { Scope } from '../connection/scope';

/** The transaction that a new LOB belongs to. */
interface Birth {
  link: Link;
  serial: number;
}

export function checkWhole(value: number, min: number, name: string): number {
  if (Number.isSafeInteger(value) && value >= min) return value;
  throw invalidArgument(`The ${name} must be a whole number from ${min} up.`);
}

export function notAtTheEnd(expected: number): CubridError {
  const message = `CUBRID writes a LOB only at its end, which is position ${expected}. Use append().`;
  return new CubridError('LOB_POSITION', message);
}

/** The bytes of a BLOB or a CLOB, which the server keeps in a file. */
export class LobFile {
  #reference: Reference;

  constructor(
    private readonly scope: Scope,
    reference: Reference,
    private readonly birth?: Birth,
  ) {
    this.#reference = reference;
  }

  static create(scope: Scope, type: number): Promise<LobFile> {
    const { session } = scope;
    const work = async ({ link }: Operation): Promise<LobFile> => {
      const reference = new Reference(type, await createLob(link, type));
      session.holdNewLob();
      return new LobFile(scope, reference, { link, serial: link.transactionSerial });
    };
    return session.run(work, {}, true);
  }

  get size(): number {
    return lobSize(this.#reference.bytes);
  }

  get reference(): Reference {
    const { birth } = this;
    if (birth && (birth.link.failure || birth.link.transactionSerial !== birth.serial)) {
      throw new CubridError(
        'LOB_NOT_WRITABLE',
        'This new LOB ended with its transaction; in auto-commit mode that is the next statement. Create, fill and bind it inside one transaction(), and select it to read it again.',
      );
    }
    return this.#reference;
  }

  read(start: number, length: number): Promise<Buffer> {
    return this.#run(({ link }) => {
      const end = Math.min(start + length, this.size);
      return readLob(link, this.reference.bytes, start, end);
    });
  }

  async *chunks(start = 0, end = this.size): AsyncGenerator<Buffer> {
    for (let at = start; at < Math.min(end, this.size); at += WINDOW) {
      yield await this.read(at, Math.min(WINDOW, end - at));
    }
  }

  /** `check` runs in the write's turn, when the writes before it are done. */
  append(data: Uint8Array, check?: () => void): Promise<void> {
    return this.#change((link) => {
      check?.();
      return appendToLob(link, this.reference.bytes, data);
    });
  }

  /** The server cannot shorten a file, so what stays is copied to a new one. */
  truncate(size: number): Promise<void> {
    return this.#change(async (link) => {
      const { type, bytes } = this.reference;
      const shorter = await createLob(link, type);
      for (let at = 0; at < size; at += WINDOW) {
        await appendToLob(
          link,
          shorter,
          await readLob(link, bytes, at, Math.min(at + WINDOW, size)),
        );
      }
      this.#reference = new Reference(type, shorter);
    });
  }

  #change(work: (link: Link) => Promise<void>): Promise<void> {
    return this.#run((op) => {
      if (!this.birth) {
        throw new CubridError(
          'LOB_NOT_WRITABLE',
          'A LOB from a result cannot be changed. Create a new one, and UPDATE the row with it.',
        );
      }
      void this.reference;
      op.reach(Stage.Reading);
      return work(op.link);
    });
  }

  /** It does not wait for a `transaction()` callback, which may be waiting for these very bytes. */
  #run<T>(work: (op: Operation) => Promise<T>): Promise<T> {
    return blaming(() => this.scope.borrow(({ session }) => session.run(work, {}, true)));
  }
}
