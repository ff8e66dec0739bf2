import { Readable, Writable } from 'node:stream';
import { conversionError, invalidArgument } from '../../errors';
import { WINDOW } from '../../session/statements/lob-transfer';
import type { Charset } from '../../values/charset';
import { REFERENCE, type Reference } from '../../values/context';
import { checkWhole, type LobFile, notAtTheEnd } from './lob-file';

/** A border between two characters: how many bytes, and how many UTF-16 units, come before it. */
interface Border {
  bytes: number;
  units: number;
}

const START: Border = { bytes: 0, units: 0 };

function checkText(text: string): string {
  if (typeof text === 'string') return text;
  throw invalidArgument('A CLOB takes a string.');
}

/** A CLOB on the server. Positions count from 1, in the units of a string's `length`. */
export class CubridClob {
  readonly #file: LobFile;
  readonly #charset: Charset;
  /** Where the last read was. Reading on from there does not scan the file from its start. */
  #mark = START;

  /** @internal */
  constructor(file: LobFile, charset: Charset) {
    this.#file = file;
    this.#charset = charset;
  }

  /** The server knows only the size in bytes, so the first call reads the text through. */
  async length(): Promise<number> {
    let length = this.#mark.units;
    for await (const { text, from } of this.#pieces(length)) length = from.units + text.length;
    return length;
  }

  /** Up to `length` characters from `position` on; by default, all. */
  async getSubString(position = 1, length = this.#file.size): Promise<string> {
    let whole = '';
    for await (const text of this.#range(position, length)) whole += text;
    return whole;
  }

  async append(text: string): Promise<void> {
    const bytes = this.#charset.encode(checkText(text));
    let before = 0;
    await this.#file.append(bytes, () => (before = this.#file.size));
    if (this.#mark.bytes === before) {
      this.#mark = { bytes: before + bytes.length, units: this.#mark.units + text.length };
    }
  }

  /** `append`, which first checks that `position` is the end. Resolves to the text's length. */
  async setString(position: number, text: string): Promise<number> {
    const end = (await this.length()) + 1;
    if (position !== end) throw notAtTheEnd(end);
    await this.append(text);
    return text.length;
  }

  /** Where `pattern` first occurs at or after `start`, or -1. */
  async position(pattern: string | CubridClob, start = 1): Promise<number> {
    const wanted =
      pattern instanceof CubridClob ? await pattern.getSubString() : checkText(pattern);
    let offset = start;
    let window = '';
    for await (const text of this.#range(start, this.#file.size)) {
      window += text;
      const found = window.indexOf(wanted);
      if (found >= 0) return offset + found;
      const passed = Math.max(0, window.length - wanted.length + 1);
      window = window.slice(passed);
      offset += passed;
    }
    return -1;
  }

  async truncate(length: number): Promise<void> {
    let end = checkWhole(length, 0, 'length') === 0 ? START : undefined;
    for await (const { text, from } of this.#pieces(Math.max(0, length - 1))) {
      if (from.units + text.length < length) continue;
      const kept = this.#charset.encode(text.slice(0, length - from.units));
      end = { bytes: from.bytes + kept.length, units: length };
      break;
    }
    if (!end) throw invalidArgument(`The CLOB has fewer than ${length} characters.`);
    await this.#file.truncate(end.bytes);
    this.#mark = end;
  }

  /** A stream of strings, none of which ends in mid-character. */
  createReadStream(position = 1, length = this.#file.size): Readable {
    return Readable.from(this.#range(position, length), { highWaterMark: 1 });
  }

  /** Appends the strings, or the UTF-8 bytes, that are written to it. A chunk may end anywhere. */
  createWriteStream(): Writable {
    const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
    let held = '';
    const write = async (chunks: Array<string | Buffer>, stream: boolean): Promise<void> => {
      let text = held;
      try {
        for (const chunk of chunks) {
          text += typeof chunk === 'string' ? chunk : decoder.decode(chunk, { stream });
        }
      } catch {
        throw conversionError('The bytes written to a CLOB must be UTF-8. Use a BLOB for others.');
      }
      held = stream && /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      if (text.length > held.length) await this.append(text.slice(0, text.length - held.length));
    };
    return new Writable({
      highWaterMark: WINDOW / 2,
      decodeStrings: false,
      writev(entries, done) {
        const chunks = entries.map(({ chunk }) => chunk as string | Buffer);
        write(chunks, true).then(() => done(), done);
      },
      final: (done) => void write([Buffer.alloc(0)], false).then(() => done(), done),
    });
  }

  /** @internal */
  [REFERENCE](): Reference {
    return this.#file.reference;
  }

  async *#range(position: number, length: number): AsyncGenerator<string> {
    const start = checkWhole(position, 1, 'position') - 1;
    const end = start + checkWhole(length, 0, 'length');
    for await (const { text, from } of this.#pieces(start)) {
      const part = text.slice(Math.max(0, start - from.units), Math.max(0, end - from.units));
      if (part) yield part;
      if (from.units + text.length >= end) return;
    }
  }

  /** The text in pieces, from a border that is not after `units`. */
  async *#pieces(units: number): AsyncGenerator<{ text: string; from: Border }> {
    let from = this.#mark.units <= units ? this.#mark : START;
    while (from.bytes < this.#file.size) {
      const chunk = await this.#file.read(from.bytes, WINDOW);
      const last = from.bytes + chunk.length === this.#file.size;
      const size = last ? chunk.length : this.#charset.wholeLength(chunk);
      const text = this.#charset.decode(chunk, 0, size);
      this.#mark = from;
      yield { text, from };
      this.#mark = from = { bytes: from.bytes + size, units: from.units + text.length };
    }
  }
}
