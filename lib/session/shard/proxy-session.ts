import { createHash } from 'node:crypto';
import { type CubridError, hasErrno, invalidArgument, serverError } from '../../errors';
import { Errno, ExecuteFlag, Fn, Parameter, returnsRows, Type } from '../../protocol/constants';
import { HEADER_SIZE } from '../../protocol/frames';
import { Reader } from '../../protocol/reader';
import { readBlockSize, readExecuted, readPrepared, ROW_HEADER_SIZE } from '../../protocol/replies';
import type { Text, WireColumn } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Writer } from '../../protocol/writer';
import {
  checkText,
  HANGS_UP,
  type Hinting,
  refuseIfLacking,
  shardRefusal,
  unroutable,
} from './refusals';
import { ANY_SHARD, currentRoute, idRoute, type Route, withNumericKey } from './route';

/** What the proxy's session needs of its socket. */
export interface Wire {
  exchange(message: Buffer): Promise<Reader>;
  active(): boolean;
  readonly text: Text;
}

/** A statement under the handle that the rest of the client knows it by. */
interface Statement {
  sql: Buffer;
  flags: number;
  hinting: Hinting;
  /** The reply to its first PREPARE, less the handle. */
  description: Buffer;
  returnsRows: boolean;
  /** The proxy's handle for each hint. They last for a transaction. */
  handles: Map<string, number>;
  /** The proxy's handle under which it ran last. */
  current: number;
  hasValues: boolean;
  /** When the client must ask for the types of its placeholders again. */
  expiry?: number;
}

/** A result's columns, and the bytes of its first value. */
interface Answer {
  columns: WireColumn[];
  cell?: Buffer;
}

/** Above any handle of the proxy's. */
const FIRST_HANDLE = 2 ** 30;
const HANDLE_AT = HEADER_SIZE + 5;
/** Setting this gives a client of a proxy the server's own lock timeout back. */
const SERVERS_LOCK_TIMEOUT = -2;
/** A proxy tells only the first client that meets an altered table, so the others ask this often. */
const TYPES_LIFETIME = 1000;
/**
 * Marks the texts of a client that holds a CAS. The proxy makes a client wait for another who is
 * preparing the same text, and that one may be waiting for this CAS.
 */
const HOLDING = '/* holding */';
const KEYED_QUERY = 'SELECT 1 FROM db_root WHERE 1 = /*+ shard_key */ ?';
const RUN_ONLY = { flags: 0, maxRows: 0, fetch: false, commit: false, timeout: 0 };

function replyOf(...numbers: number[]): Reader {
  const bytes = Buffer.alloc(4 * numbers.length);
  numbers.forEach((number, index) => bytes.writeInt32BE(number, 4 * index));
  return new Reader(bytes);
}

function withHandle(message: Buffer, handle: number): Buffer {
  const copy = Buffer.from(message);
  copy.writeInt32BE(handle, HANDLE_AT);
  return copy;
}

function stale(): CubridError {
  return serverError(Errno.STALE_HANDLE, 'The statement must be prepared again.');
}

function copyOf({ buffer, offset, end }: Reader): Reader {
  return new Reader(buffer, offset, end);
}

/**
 * Makes a SHARD proxy look like a broker to the rest of the client. It sends one request at a
 * time, adds the hint for the shard that is wanted when a statement runs, and holds a transaction
 * to its shard. Left alone, the proxy follows a hint to a second shard, and commits only that one.
 */
export class ProxySession {
  /** Requests that have no reply yet. */
  pending = 0;
  #last: Promise<unknown> = Promise.resolve();
  readonly #statements = new Map<number, Statement>();
  #nextHandle = FIRST_HANDLE;
  /** The shard of the transaction, or of the open results that have outlived it. */
  #held: number | undefined;
  /** Whether the transaction holds only the client's own questions. */
  #heldIdly = false;
  readonly #openResults = new Set<Statement>();
  #layout: { shards: number; ignoresHints: boolean } | undefined;
  #mixes: boolean | undefined;
  readonly #parameters = new Map<number, number>();

  constructor(
    private readonly wire: Wire,
    private readonly shardId: number | undefined,
  ) {}

  send(message: Buffer): Promise<Reader> {
    const route = currentRoute();
    return this.#inTurn(() => this.#serve(message, route));
  }

  /** The proxy answers a PREPARE from memory, however old. Only running a query proves its columns. */
  columnsOf(query: Buffer): Promise<WireColumn[]> {
    const route = currentRoute() ?? ANY_SHARD;
    const sql = Buffer.concat([query, Buffer.from(' WHERE 1 = 0')]);
    const ask = async (): Promise<WireColumn[]> => {
      const free = this.#held === undefined || this.#heldIdly;
      const { columns } = await this.#ask(sql, route);
      // The statement must run under the text that described it, or that is never found outdated.
      this.#heldIdly = free;
      return columns;
    };
    return this.#inTurn(() =>
      ask().catch((error) => (hasErrno(error, Errno.STALE_HANDLE) ? ask() : Promise.reject(error))),
    );
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.pending++;
    const reply = this.#last.then(work).finally(() => {
      this.pending--;
      if (!this.wire.active() && this.#openResults.size === 0) this.#letGo();
    });
    this.#last = reply.catch(() => undefined);
    return reply;
  }

  async #serve(message: Buffer, route: Route | undefined): Promise<Reader> {
    const fn = message[HEADER_SIZE];
    refuseIfLacking(fn);
    const args = requests.argumentsOf(message, 7);
    switch (fn) {
      case Fn.PREPARE:
        return this.#describe(args[0].subarray(0, -1), args[1][0], route);
      case Fn.EXECUTE:
        if (args[1][0] & ExecuteFlag.GENERATED_KEYS) refuseIfLacking(Fn.GENERATED_KEYS);
        return this.#execute(message, route, args[6][0] === 1);
      case Fn.EXECUTE_ARRAY:
        return this.#execute(message, route, true);
      case Fn.FETCH:
      case Fn.CLOSE_CURSOR:
      case Fn.CLOSE_HANDLE:
        return this.#onResult(message, fn);
      case Fn.PARAMETER_INFO:
        return replyOf(0);
      case Fn.GET_PARAMETER:
        return replyOf(0, await this.#parameter(args[0].readInt32BE()));
      case Fn.SET_PARAMETER:
        this.#parameters.set(args[0].readInt32BE(), args[1].readInt32BE());
        break;
      case Fn.SCHEMA_INFO:
        // Its last argument is the shard, whose number only the proxy can get from a key.
        await this.#ask(Buffer.from('SELECT 1'), route);
        message.writeInt32BE(this.#held!, message.length - 4);
        break;
      case Fn.CLOSE:
        // A CAS that keeps a result would tie each of its later clients to its shard.
        for (const { current } of this.#openResults)
          await this.#send(requests.closeCursor(current));
        break;
      case Fn.END_TRAN:
        if (args[0][0] !== requests.COMMIT) this.#openResults.clear();
    }
    return this.wire.exchange(message);
  }

  #letGo(): void {
    this.#held = undefined;
    this.#heldIdly = false;
    for (const { handles } of this.#statements.values()) handles.clear();
  }

  /** For a transaction that has changed nothing. After a commit, a proxy can keep its CAS and shard. */
  async #startAfresh(): Promise<void> {
    this.#letGo();
    await this.#send(requests.endTransaction(false));
  }

  /** With the hint of the shard that is held, the proxy itself refuses a statement for another. */
  async #hintFor(hinting: Hinting, given: Route | undefined): Promise<string> {
    const hinted = hinting !== 'none';
    if (this.#heldIdly && !given?.any) await this.#startAfresh();
    const held = this.#held === undefined ? undefined : idRoute(this.#held);
    const own = this.shardId === undefined ? undefined : idRoute(this.shardId);
    const route = given?.any
      ? (held ?? own ?? given)
      : (given ?? (hinted ? undefined : (held ?? own)));
    if (hinted || (route && route !== held && !route.any)) await this.#checkRoute(route);
    if (!held) return route?.hint ?? '';
    // Some proxies take one kind of hint in a text. They end a transaction that a bound key leaves.
    if (hinting === 'bound' && !route && !(await this.#mixesHints())) return HOLDING;
    return (route && route !== held ? route.hint : '') + held.hint + HOLDING;
  }

  async #mixesHints(): Promise<boolean> {
    return (this.#mixes ??= await this.#accepts(`/*+ shard_id(0) */ ${HOLDING} ${KEYED_QUERY}`));
  }

  /** For a text that the proxy routes nowhere as it is prepared, so that it is safe in a transaction. */
  #accepts(sql: string): Promise<boolean> {
    return this.#send(requests.prepare(Buffer.from(sql), 0)).then(
      () => true,
      (error: unknown) => (hasErrno(error, Errno.PROXY_REFUSED) ? false : Promise.reject(error)),
    );
  }

  async #checkRoute(route: Route | undefined): Promise<void> {
    const { shards, ignoresHints } = (this.#layout ??= {
      shards: (await this.#send(requests.shardInfo())).int(),
      ignoresHints: await this.#accepts('SELECT 0'),
    });
    if ((route?.id ?? 0) >= shards) {
      throw invalidArgument(`The SHARD proxy has shards 0 to ${shards - 1}, and no ${route?.id}.`);
    }
    if (ignoresHints && shards > 1) {
      throw shardRefusal(
        'This SHARD proxy has SHARD_IGNORE_HINT=ON, and would run the statement on any shard. Turn that off, or name no shard.',
      );
    }
  }

  async #prepare(sql: Buffer, flags: number, hint: string): Promise<Reader> {
    try {
      return await this.#send(requests.prepare(Buffer.concat([Buffer.from(hint), sql]), flags));
    } catch (error) {
      // The proxy's own hash takes no text, so there the digits from a form can only be a number.
      const numeric = withNumericKey(hint);
      if (numeric === hint || !hasErrno(error, Errno.BAD_ARGUMENTS)) throw error;
      return this.#prepare(sql, flags, numeric);
    }
  }

  async #describe(sql: Buffer, flags: number, route: Route | undefined): Promise<Reader> {
    const hinting = checkText(this.wire.text(sql));
    const hint = await this.#hintFor(hinting, route);
    const reply = await this.#prepare(sql, flags, hint).catch(async (error: unknown) => {
      throw await this.#recover(error, hinting !== 'none' || hint !== '');
    });
    const { handle, shape, markers } = readPrepared(copyOf(reply), this.wire.text);
    const description = Buffer.from(reply.buffer.subarray(reply.offset + 4, reply.end));
    this.#statements.set(this.#nextHandle, {
      sql,
      flags,
      hinting,
      description,
      returnsRows: returnsRows(shape.statementType),
      handles: new Map([[hint, handle]]),
      current: handle,
      hasValues: markers > 0,
    });
    return new Reader(Buffer.concat([replyOf(this.#nextHandle++).buffer, description]));
  }

  async #handleFor(statement: Statement, hint: string): Promise<number> {
    const { sql, flags, handles } = statement;
    if (!handles.has(hint)) {
      const reply = await this.#prepare(sql, flags, hint);
      const handle = reply.int();
      // The table has changed, or is another on this shard.
      if (!reply.bytes(reply.remaining).equals(statement.description)) throw stale();
      handles.set(hint, handle);
    }
    return handles.get(hint)!;
  }

  async #execute(message: Buffer, route: Route | undefined, whole: boolean): Promise<Reader> {
    const statement = this.#statements.get(message.readInt32BE(HANDLE_AT))!;
    const fresh = statement.expiry === undefined;
    statement.expiry ??= performance.now() + TYPES_LIFETIME;
    if (statement.hasValues && performance.now() > statement.expiry) throw stale();
    const hint = await this.#hintFor(statement.hinting, route);
    const run = async (prefix: string, retries: number): Promise<Reader> => {
      statement.current = await this.#handleFor(statement, prefix);
      return this.wire.exchange(withHandle(message, statement.current)).catch((error: unknown) => {
        if (retries === 0 || !hasErrno(error, Errno.STALE_HANDLE)) throw error;
        // The proxy rolls back after a first PREPARE, which outdates a query without a plan, such
        // as one with WHERE 1 = 0. Now that a CAS is held, it does not.
        statement.handles.clear();
        const shape = createHash('sha1').update(statement.description).digest('hex');
        return run(`${hint}${HOLDING}/* ${shape} */`, retries - 1);
      });
    };
    const reply = await run(hint, fresh ? 2 : 0).catch(async (error: CubridError) => {
      if (hint === HOLDING && error.code === 'CONNECTION_LOST') error.message += ` ${HANGS_UP}`;
      throw await this.#recover(error, true);
    });
    // The reply names the shard: last of all for a batch, and else just before the rows.
    const rest = copyOf(reply);
    if (message[HEADER_SIZE] === Fn.EXECUTE) readExecuted(rest, this.wire.text);
    else rest.skip(rest.remaining);
    if (this.#held === undefined) this.#heldIdly = Boolean(route?.any);
    this.#held = rest.buffer.readInt32BE(rest.offset - 4);
    if (statement.returnsRows && !whole) this.#openResults.add(statement);
    return reply;
  }

  async #onResult(message: Buffer, fn: number): Promise<Reader> {
    const handle = message.readInt32BE(HANDLE_AT);
    const statement = this.#statements.get(handle);
    if (!statement) return this.wire.exchange(message);
    if (fn === Fn.FETCH) return this.wire.exchange(withHandle(message, statement.current));
    const wasOpen = this.#openResults.delete(statement);
    if (fn === Fn.CLOSE_HANDLE) this.#statements.delete(handle);
    // The proxy shares prepared statements among its clients, and frees them itself.
    return wasOpen ? this.#send(requests.closeCursor(statement.current)) : replyOf(0);
  }

  /** Returns the error to report. */
  async #recover(error: unknown, named: boolean): Promise<unknown> {
    const held = this.#held;
    // A first statement that fails can hold a CAS of a shard that it does not name. Nothing is lost.
    if (held === undefined) await this.#startAfresh().catch(() => undefined);
    const refused = hasErrno(error, Errno.PROXY_REFUSED, Errno.BAD_ARGUMENTS);
    return refused ? unroutable(error as CubridError, named, held) : error;
  }

  /** The proxy answers wrongly for two parameters and hangs up on the others, so SQL asks a shard. */
  async #parameter(parameter: number): Promise<number> {
    const known = this.#parameters.get(parameter);
    if (known !== undefined) return known;
    const ask = (sql: string): Promise<Answer> => this.#ask(Buffer.from(sql), ANY_SHARD);
    if (parameter === Parameter.MAX_STRING_LENGTH) {
      const [{ precision }] = (await ask('SELECT CAST(NULL AS VARCHAR(1000000000))')).columns;
      return precision < 1e9 ? precision : 0;
    }
    if (parameter === Parameter.NO_BACKSLASH_ESCAPES) {
      return (await ask("SELECT CHAR_LENGTH('\\\\')")).cell?.readInt32BE() === 1 ? -1 : -2;
    }
    if (parameter === Parameter.LOCK_TIMEOUT) return SERVERS_LOCK_TIMEOUT;
    await ask('GET TRANSACTION ISOLATION LEVEL INTO :isolation_level');
    return (await ask('SELECT CAST(:isolation_level AS INT)')).cell!.readInt32BE();
  }

  /** Runs a statement of the client's own in the transaction, with NULL for each placeholder. */
  async #ask(sql: Buffer, route: Route | undefined): Promise<Answer> {
    const prepared = await this.#describe(sql, 0, route);
    const { handle, shape, markers } = readPrepared(prepared, this.wire.text);
    const { columns, statementType } = shape;
    try {
      const request = requests.execute({ handle, ...RUN_ONLY });
      for (let at = 0; at < markers; at++) request.byte(Type.NULL).empty();
      const reply = await this.#execute(request.finish(), route, true);
      const { count } = readExecuted(reply, this.wire.text);
      if (count === 0 || !returnsRows(statementType)) return { columns };
      const block = await this.#onResult(requests.fetch(handle, 1).finish(), Fn.FETCH);
      readBlockSize(block);
      block.skip(ROW_HEADER_SIZE);
      return { columns, cell: block.bytes(Math.max(0, block.int())) };
    } finally {
      this.#statements.delete(handle);
    }
  }

  #send(request: Writer): Promise<Reader> {
    return this.wire.exchange(request.finish());
  }
}
