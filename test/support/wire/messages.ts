// The broker's framing, read independently of lib/ so that a fault there cannot hide itself here.

const GREETING_SIZE = 10;
const LOGIN_SIZE = 628;
const GREETING_REPLY_SIZE = 4;
/** A frame's length and CAS info. */
export const HEADER_SIZE = 8;

const FUNCTIONS: Record<number, string> = {
  1: 'END_TRAN',
  2: 'PREPARE',
  3: 'EXECUTE',
  4: 'GET_DB_PARAMETER',
  5: 'SET_DB_PARAMETER',
  6: 'CLOSE_REQ_HANDLE',
  8: 'FETCH',
  9: 'SCHEMA_INFO',
  15: 'GET_DB_VERSION',
  19: 'NEXT_RESULT',
  20: 'EXECUTE_BATCH',
  21: 'EXECUTE_ARRAY',
  26: 'SAVEPOINT',
  31: 'CON_CLOSE',
  32: 'CHECK_CAS',
  34: 'GET_GENERATED_KEYS',
  35: 'LOB_NEW',
  36: 'LOB_WRITE',
  37: 'LOB_READ',
  38: 'END_SESSION',
  41: 'PREPARE_AND_EXECUTE',
  42: 'CURSOR_CLOSE',
};
const ON_A_HANDLE = ['EXECUTE', 'EXECUTE_ARRAY', 'FETCH', 'NEXT_RESULT', 'GET_GENERATED_KEYS'];

export type Direction = 'request' | 'reply';

export interface Message {
  direction: Direction;
  /** GREETING, CANCEL, STATUS, PING, LOGIN, TLS or a CAS function. A reply has the name of its request. */
  name: string;
  /** The statement that the request carries, or whose handle it names. */
  sql?: string;
  bytes: Buffer;
}

/** Cuts one direction of a stream into whole messages: some of fixed sizes, then frames. */
class Splitter {
  private chunks: Buffer[] = [];
  private length = 0;

  constructor(private readonly fixedSizes: number[]) {}

  push(chunk: Buffer): Buffer[] {
    this.chunks.push(chunk);
    this.length += chunk.length;
    const messages: Buffer[] = [];
    for (let size = this.nextSize(); size <= this.length; size = this.nextSize()) {
      const all = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
      messages.push(all.subarray(0, size));
      this.fixedSizes.shift();
      this.chunks = [all.subarray(size)];
      this.length -= size;
    }
    return messages;
  }

  private nextSize(): number {
    if (this.fixedSizes.length > 0) return this.fixedSizes[0];
    if (this.length < HEADER_SIZE) return Infinity;
    return HEADER_SIZE + Buffer.concat(this.chunks, 4).readUInt32BE(0);
  }
}

/** The length-prefixed arguments of a request frame, up to `limit` of them. */
export function argumentsOf(frame: Buffer, limit = Infinity): Buffer[] {
  const list: Buffer[] = [];
  for (let at = HEADER_SIZE + 1; at + 4 <= frame.length && list.length < limit;) {
    const end = at + 4 + frame.readUInt32BE(at);
    list.push(frame.subarray(at + 4, end));
    at = end;
  }
  return list;
}

/** The text of a NUL-terminated field. */
export function textOf(field: Buffer | undefined): string {
  return field?.toString().replace(/\0[^]*$/, '') ?? '';
}

/** A reply frame's first integer: a handle or a count, and negative for an error. */
export function resultCode(frame: Buffer): number {
  return frame.length >= HEADER_SIZE + 4 ? frame.readInt32BE(HEADER_SIZE) : 0;
}

/** What the first ten bytes on a socket ask for. */
export function openingOf(magic: string): string {
  if (magic.startsWith('CUBR')) return 'GREETING';
  if (magic.startsWith('PING')) return 'PING';
  return magic.startsWith('ST') ? 'STATUS' : 'CANCEL';
}

/** Whether a socket's first bytes ask if the broker is alive, as a client does when a reply is late. */
export function asksForLife(first: Buffer): boolean {
  return ['STATUS', 'PING'].includes(openingOf(first.toString('latin1', 0, 5)));
}

/** Follows both directions of one connection, and names each message. */
export class Conversation {
  private readonly requests = new Splitter([GREETING_SIZE, LOGIN_SIZE]);
  private readonly replies = new Splitter([GREETING_REPLY_SIZE]);
  private readonly unanswered: Message[] = [];
  private readonly statements = new Map<number, string | undefined>();
  private requestCount = 0;
  private wantsTls = false;
  private encrypted = false;

  push(direction: Direction, chunk: Buffer): Message[] {
    if (this.encrypted) return [{ direction, name: 'TLS', bytes: chunk }];
    return direction === 'request'
      ? this.requests.push(chunk).map((bytes) => this.request(bytes))
      : this.replies.push(chunk).map((bytes) => this.reply(bytes));
  }

  private request(bytes: Buffer): Message {
    const message: Message = { direction: 'request', name: 'LOGIN', bytes };
    const position = this.requestCount++;
    if (position === 0) {
      const magic = bytes.toString('latin1', 0, 5);
      message.name = openingOf(magic);
      this.wantsTls = magic === 'CUBRS';
    } else if (position > 1) {
      message.name = FUNCTIONS[bytes[HEADER_SIZE]] ?? `FUNCTION_${bytes[HEADER_SIZE]}`;
      message.sql = this.sqlOf(message);
    }
    this.unanswered.push(message);
    return message;
  }

  private sqlOf({ name, bytes }: Message): string | undefined {
    if (name === 'EXECUTE_BATCH') return argumentsOf(bytes).slice(2).map(textOf).join('; ');
    const [first, second] = argumentsOf(bytes, 2);
    if (name === 'PREPARE') return textOf(first);
    if (name === 'PREPARE_AND_EXECUTE') return textOf(second);
    return ON_A_HANDLE.includes(name) ? this.statements.get(first.readInt32BE(0)) : undefined;
  }

  private reply(bytes: Buffer): Message {
    const { name = 'UNASKED', sql } = this.unanswered.shift() ?? {};
    if (name.startsWith('PREPARE')) this.statements.set(resultCode(bytes), sql);
    this.encrypted = this.wantsTls;
    return { direction: 'reply', name, sql, bytes };
  }
}
