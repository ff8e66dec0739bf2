import type { Reader } from '../../protocol/reader';
import { ROW_HEADER_SIZE } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Link } from '../transport/link';

/** How many blocks must be about the same size before the next ones are taken to be so too. */
const EVIDENCE = 4;
const MIN_ROWS_TO_GUESS = 16;
const MIN_ROW_SIZE = ROW_HEADER_SIZE + 4;

export interface AskedBlock {
  /** Its first row, 1-based. */
  position: number;
  reply: Promise<Reader>;
}

export function askForBlock(link: Link, handle: number, position: number): AskedBlock {
  const reply = link.send(requests.fetch(handle, position));
  reply.catch(() => undefined); // The reading may fail or stop before this one is awaited.
  return { position, reply };
}

/**
 * Asks for the blocks of a result before they are needed. A block is so many bytes, not so many
 * rows, so only the start of the next one is known. Those of later ones are guessed a little short:
 * the reader skips an overlap, and a gap is fetched when it shows.
 */
export class ReadAhead {
  /** By position. */
  readonly #asked: AskedBlock[] = [];
  /** The row counts of the blocks since the last gap. */
  #counts: number[] = [];

  constructor(
    private readonly link: Link,
    private readonly handle: number,
    private readonly total: number,
    /** How many blocks may be under way. At 1 nothing is guessed. */
    private readonly depth: number,
  ) {}

  /** A block that starts at `position` or before it. The one just received had `count` rows. */
  next(position: number, count: number, bytes: number): AskedBlock {
    const asked = this.#asked;
    this.#counts.push(count);
    if (this.#counts.length > this.depth + EVIDENCE) this.#counts.shift();
    if (asked.length > 0 && asked[0].position > position) this.#counts = [];
    if (asked.length === 0 || asked[0].position > position) asked.unshift(this.#ask(position));
    if (this.depth > 1) this.#guess(bytes);
    return asked.shift()!;
  }

  #guess(bytes: number): void {
    const recent = this.#counts.slice(-EVIDENCE);
    const [fewest, most] = [Math.min(...recent), Math.max(...recent)];
    if (recent.length < EVIDENCE || fewest < MIN_ROWS_TO_GUESS || most > fewest * 1.1) return;
    const stride = fewest - (most - fewest) - 1;
    // The CAS may close a result as it sends the last row, and a gap could then not be filled.
    const furthest = this.total - Math.ceil(bytes / MIN_ROW_SIZE) - 2;
    const asked = this.#asked;
    while (asked.length < Math.min(this.depth, this.#counts.length)) {
      const position = asked[asked.length - 1].position + stride;
      if (position > furthest) return;
      asked.push(this.#ask(position));
    }
  }

  #ask(position: number): AskedBlock {
    return askForBlock(this.link, this.handle, position);
  }
}
