import type { Socket } from 'node:net';
import { CubridError, protocolError } from '../../errors';
import { Errno } from '../../protocol/constants';
import { FrameParser, MAX_FRAME_SIZE } from '../../protocol/frames';
import { type BrokerInfo, readBrokerInfo } from '../../protocol/handshake';
import type { Reader } from '../../protocol/reader';
import { readError, type Text } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Writer } from '../../protocol/writer';
import { type Charset, decodeLoosely, UTF_8 } from '../../values/charset';
import { ProxySession } from '../shard/proxy-session';
import { StatementCache } from '../statements/statement-cache';
import { type Address, formatAddress } from '../options/url';
import { casStatus } from './broker-control';
import { decodeMessage } from './message-text';
import { ReplyPacer } from './reply-pacer';
import { markUnreachable } from './unreachable';
import { Watchdog } from './watchdog';

const MAX_LOGIN_REPLY = 16_384;
const LARGE_REQUEST = 65_536;
const GOODBYE_PATIENCE = 1000;

interface Waiter {
  resolve(reply: Reader): void;
  reject(error: unknown): void;
}

const UNHEARD: Waiter = { resolve() {}, reject() {} };

/** One socket to one CAS process. Requests may be pipelined; replies come in their order. */
export class Link {
  info!: BrokerInfo;
  /** Set where the broker is a SHARD proxy. */
  proxy: ProxySession | undefined;
  readonly statements: StatementCache;
  /**
   * Whether the CAS held a transaction after its last reply. While it holds none, the broker may
   * close the socket at any moment to give the CAS to another client.
   */
  active = true;
  /** Changes whenever a transaction ends. */
  transactionSerial = 0;
  /** Why the socket is closed, once it is. */
  failure: CubridError | undefined;
  charset: Charset = UTF_8;
  readonly text: Text = (bytes) => decodeLoosely(this.charset, bytes);
  readonly message: Text = (bytes) => decodeMessage(this.charset, bytes);
  /** Called when the broker refuses a write because it, or its server, is read-only. */
  noteReadOnly = (): void => undefined;

  readonly #socket: Socket;
  readonly #parser = new FrameParser((body, active) => this.#pacer.add(body, active));
  readonly #pacer = new ReplyPacer((body, active) => this.#deliver(body, active));
  readonly #waiters: Waiter[] = [];
  /** Requests that have yet to leave, and who waits for each. */
  #posted: Buffer[] = [];
  readonly #postedWaiters: Waiter[] = [];
  readonly #watchdog = new Watchdog({
    waiting: () => this.#waiters.length > 0 && this.info !== undefined,
    progress: () => this.#socket.bytesRead + this.#written,
    uploading: () => this.#written - this.#writtenWhenIdle > LARGE_REQUEST,
    status: () => casStatus(this.address, this.info),
    giveUp: (brokerGone) => {
      if (brokerGone) markUnreachable(this.address);
      const reason = brokerGone ? 'stopped answering' : 'sent a reply that never arrived';
      const message = `The broker at ${formatAddress(this.address)} ${reason}, so the connection is lost.`;
      this.destroy(new CubridError('CONNECTION_LOST', message));
    },
  });
  #patience = 0;
  #written = 0;
  #writtenWhenIdle = 0;

  constructor(
    socket: Socket,
    readonly address: Address,
    statementCacheSize: number,
  ) {
    this.#socket = socket;
    this.statements = new StatementCache(statementCacheSize, (handle) =>
      this.post(requests.closeHandle(handle)),
    );
    socket.on('data', (chunk: Buffer) => {
      try {
        this.#parser.push(chunk);
        this.#pacer.run();
      } catch (error) {
        this.#pacer.drain();
        this.destroy(error as CubridError);
      }
    });
    socket.on('error', (error) => this.#lose(error));
    socket.on('end', () => this.#lose());
    socket.on('close', () => this.#lose());
    socket.on('timeout', () => {
      if (this.#waiters.length === 0) return;
      const message = `The broker at ${formatAddress(address)} did not answer for ${this.#patience} ms, so its socket was closed.`;
      this.destroy(new CubridError('QUERY_TIMEOUT', message));
    });
    socket.resume();
  }

  get busy(): boolean {
    return this.#waiters.length > 0 || Boolean(this.proxy?.pending);
  }

  /** Whether the CAS holds, or is about to hold, something that a commit would free. */
  get occupied(): boolean {
    return this.active || this.busy || this.#posted.length > 0;
  }

  get localPort(): number {
    return this.#socket.localPort ?? 0;
  }

  /** How long the broker may stay silent while it owes a reply; 0 is for ever. */
  set patience(millis: number) {
    if (millis !== this.#patience) this.#socket.setTimeout((this.#patience = millis));
  }

  async login(message: Buffer, shardId?: number): Promise<void> {
    this.#parser.maxSize = MAX_LOGIN_REPLY;
    this.info = readBrokerInfo(await this.#exchange(message));
    this.#parser.maxSize = MAX_FRAME_SIZE;
    if (!this.info.keepsHandles) this.statements.disable();
    if (!this.info.proxy) return;
    const exchange = (request: Buffer): Promise<Reader> => this.#exchange(request);
    this.proxy = new ProxySession(
      { exchange, active: () => this.active, text: this.text },
      shardId,
    );
  }

  /** Resolves to the reply, or rejects with the error that the reply or the socket reports. */
  send(request: Writer): Promise<Reader> {
    return this.proxy?.send(request.finish()) ?? this.#exchange(request.finish());
  }

  /** Holds the CAS, or finds the link lost. A CAS whose database has gone says so, then hangs up. */
  async probe(): Promise<void> {
    await this.send(requests.checkCas()).catch((cause: Error) => this.#lose(cause));
    // This request waits for no lock, so silence is the host's.
    if (this.failure?.code === 'QUERY_TIMEOUT') markUnreachable(this.address);
    if (this.failure) throw this.failure;
  }

  /** For a request whose reply does not matter: it leaves with the next one, at no round trip. */
  post(request: Writer): void {
    this.#hold(request.finish(), UNHEARD);
  }

  /** As `send`, but it leaves with the next request that is sent, or at `flush()`. */
  ask(request: Writer): Promise<Reader> {
    return new Promise((resolve, reject) => this.#hold(request.finish(), { resolve, reject }));
  }

  /** Sends what was posted or asked, in one write. */
  flush(): void {
    const posted = this.#posted;
    if (posted.length === 0) return;
    this.#posted = [];
    for (const waiter of this.#postedWaiters.splice(0)) this.#waiters.push(waiter);
    this.#write(posted.length === 1 ? posted[0] : Buffer.concat(posted));
  }

  /** Ends the server's session, then the socket. */
  async close(): Promise<void> {
    this.#discardPosted(this.#lost());
    this.patience = GOODBYE_PATIENCE;
    await this.send(requests.close()).catch(() => undefined);
    this.#lose();
  }

  /** Ends the socket, and leaves the server's session for another to take up. */
  drop(): void {
    this.#lose();
  }

  destroy(failure: CubridError): void {
    if (this.failure) return;
    this.failure = failure;
    this.#socket.destroy();
    for (const waiter of this.#waiters.splice(0)) waiter.reject(failure);
    this.#discardPosted(failure);
    this.#watchdog.stop();
  }

  #hold(message: Buffer, waiter: Waiter): void {
    if (this.failure) return waiter.reject(this.failure);
    if (this.proxy) return void this.proxy.send(message).then(waiter.resolve, waiter.reject);
    this.#posted.push(message);
    this.#postedWaiters.push(waiter);
  }

  #discardPosted(failure: CubridError): void {
    this.#posted = [];
    for (const waiter of this.#postedWaiters.splice(0)) waiter.reject(failure);
  }

  #exchange(message: Buffer): Promise<Reader> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      if (this.#posted.length > 0) {
        this.#hold(message, { resolve, reject });
        return this.flush();
      }
      this.#waiters.push({ resolve, reject });
      this.#write(message);
    });
  }

  #write(bytes: Buffer): void {
    this.#socket.write(bytes);
    this.#written += bytes.length;
    this.#watchdog.start();
  }

  /** Tells whether somebody was waiting for the reply. */
  #deliver(body: Reader, active: boolean): boolean {
    if (this.failure) return false;
    const error = readError(body, this.message);
    // The CAS has lost its database server, and is about to hang up.
    const gone = error?.code === 'CONNECTION_LOST' || error?.code === 'DATABASE_UNAVAILABLE';
    const waiter = gone ? undefined : this.#waiters.shift();
    if (!waiter) {
      this.destroy(gone ? error : protocolError('it answers no request'));
      return false;
    }
    if (this.#waiters.length === 0) this.#writtenWhenIdle = this.#written;
    if (!active) this.transactionSerial++;
    this.active = active;
    if (error?.errno === Errno.READ_ONLY) this.noteReadOnly();
    if (error) waiter.reject(error);
    else waiter.resolve(body);
    return waiter !== UNHEARD;
  }

  #lose(cause?: Error): void {
    this.#pacer.drain();
    if (!this.failure) this.destroy(this.#lost(cause));
  }

  #lost(cause?: Error): CubridError {
    const message = `The connection to the broker at ${formatAddress(this.address)} was lost.`;
    return new CubridError('CONNECTION_LOST', message, { cause });
  }
}
