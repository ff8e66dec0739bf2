import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions as TlsOptions } from 'node:tls';
import { CubridError, serverError } from '../../errors';
import { OLDEST_PROTOCOL_VERSION } from '../../protocol/constants';
import { greeting, login } from '../../protocol/handshake';
import type { Config } from '../options/config';
import { Link } from './link';
import { connectPlain } from './plain-socket';
import { type Address, formatAddress } from '../options/url';
import { markReachable, markUnreachable } from './unreachable';

export { interrupt } from './broker-control';

/** The steps of connecting, in their order. */
export type ConnectStep = 'resolve' | 'tcp' | 'greeting' | 'tls' | 'login' | 'database';

const QUEUE_FULL = -10017;
const NOT_ADMITTED = -10018;
const WRONG_PASSWORD = -171;

const REFUSALS = new Map([
  [QUEUE_FULL, 'has no free CAS process and a full queue. Try again, or raise MAX_NUM_APPL_SERVER'],
  [NOT_ADMITTED, 'does not admit this client. Check its access list'],
  [-10016, 'does not speak this protocol version'],
]);

function notABroker(where: string): CubridError {
  return new CubridError(
    'PROTOCOL_ERROR',
    `What listens at ${where} does not answer like a CUBRID broker. Check the host and the port (BROKER_PORT, usually 33000).`,
  );
}

function refusal(answer: number, where: string, tls: boolean): CubridError {
  if (answer < -10_999) return notABroker(where);
  const reason =
    answer === -10103
      ? `has SSL ${tls ? 'off. Leave useSSL and ssl out' : 'on. Set useSSL=true'}`
      : (REFUSALS.get(answer) ?? `refused the connection with error ${answer}`);
  return serverError(answer, `The broker at ${where} ${reason}.`);
}

/** The broker answers a greeting with one number: 0, an error, or a port to go to. */
function readAnswer(socket: Socket): Promise<number> {
  return new Promise((resolve, reject) => {
    const onClose = (): void => reject(new Error('it closed the socket'));
    const onReadable = (): void => {
      const bytes = socket.read(4) as Buffer | null;
      if (bytes?.length !== 4) return;
      socket.off('readable', onReadable).off('error', reject).off('close', onClose);
      resolve(bytes.readInt32BE());
    };
    socket.on('readable', onReadable).on('error', reject).on('close', onClose);
  });
}

function tlsError(cause: Error, where: string): CubridError {
  const cure = /CERT|SIGNATURE|ISSUER/.test((cause as NodeJS.ErrnoException).code ?? '')
    ? " To trust the broker's certificate, pass it as ssl: { ca }, with servername if it names another host. To go without verification, pass ssl: { rejectUnauthorized: false }."
    : '';
  const message = `TLS with the broker at ${where} failed: ${cause.message}.${cure}`;
  return new CubridError('TLS_FAILED', message, { cause });
}

function explainLogin(error: CubridError, config: Config, where: string): CubridError {
  const { database, user } = config.secrets().credentials;
  const reasons = new Map([
    [WRONG_PASSWORD, `The password of user "${user}" is wrong.`],
    [-165, `The database "${database}" has no user "${user}".`],
  ]);
  if (error.code === 'PROTOCOL_ERROR') return notABroker(where);
  // A broker's refusal of an address has the same number, and more words.
  if (error.errno === NOT_ADMITTED && error.message === 'Authorization error.') {
    const message = `The SHARD proxy at ${where} refused the login. Check the database, user and password against its SHARD_DB_NAME, SHARD_DB_USER and SHARD_DB_PASSWORD.`;
    return new CubridError('AUTHENTICATION_FAILED', message, { errno: error.errno, cause: error });
  }
  const reason =
    error.code === 'DATABASE_UNAVAILABLE'
      ? `The broker at ${where} cannot reach the database "${database}": it does not exist, or its server is not running or has only just started.`
      : reasons.get(error.errno);
  return reason ? new CubridError(error.code, reason, { errno: error.errno, cause: error }) : error;
}

/** One attempt to reach a broker and log in. It owns whichever socket is open at the time. */
class Dial {
  step: ConnectStep = 'resolve';
  #socket: Socket | undefined;
  readonly #where: string;

  constructor(
    private readonly address: Address,
    private readonly config: Config,
  ) {
    this.#where = formatAddress(address);
  }

  async run(session: Buffer | undefined): Promise<Link> {
    const { credentials, tls } = this.config.secrets();
    let socket = this.#open(this.address.port);
    socket.write(greeting(tls !== undefined));
    const answer = await readAnswer(socket);
    if (answer < 0) throw refusal(answer, this.#where, tls !== undefined);
    if (answer > 65_535) throw notABroker(this.#where);
    // A Windows broker cannot pass a socket to its CAS, and names the CAS's port instead.
    if (answer > 0) await once((socket = this.#open(answer)), 'connect');
    if (tls) socket = await this.#secure(socket, tls);
    this.step = 'login';

    const link = new Link(socket, this.address, this.config.statementCacheSize);
    await link
      .login(login(credentials, session), this.config.shardId)
      .catch((error: CubridError) => {
        if (error.code === 'DATABASE_UNAVAILABLE') this.step = 'database';
        throw explainLogin(error, this.config, this.#where);
      });
    if (link.info.protocol < OLDEST_PROTOCOL_VERSION) {
      throw new CubridError(
        'NOT_SUPPORTED',
        `The broker at ${this.#where} speaks protocol ${link.info.protocol}. This client needs ${OLDEST_PROTOCOL_VERSION} (CUBRID 10.2) or later.`,
      );
    }
    return link;
  }

  abandon(): void {
    this.#socket?.destroy();
  }

  #open(port: number): Socket {
    this.abandon();
    const { host } = this.address;
    const keepAlive = { keepAlive: true, keepAliveInitialDelay: 30_000 };
    const open = this.config.secrets().tls ? connect : connectPlain;
    this.#socket = open({ host, port, noDelay: true, ...keepAlive });
    this.step = isIP(host) ? 'tcp' : 'resolve';
    return this.#socket
      .on('lookup', (error) => error || (this.step = 'tcp'))
      .on('connect', () => (this.step = 'greeting'))
      .on('error', () => undefined);
  }

  async #secure(plain: Socket, options: TlsOptions): Promise<Socket> {
    const { host } = this.address;
    this.step = 'tls';
    try {
      const name = isIP(host) ? {} : { servername: host };
      this.#socket = connectTls({ host, ...name, ...options, socket: plain });
      await once(
        this.#socket.on('error', () => undefined),
        'secureConnect',
      );
      return this.#socket;
    } catch (error) {
      throw tlsError(error as Error, this.#where);
    }
  }
}

function explainSocket(cause: unknown, where: string, step: ConnectStep): CubridError {
  const { message, code } = cause as NodeJS.ErrnoException;
  const cure =
    step === 'resolve'
      ? 'Its name has no address: check the host.'
      : 'Check the host and the port, and that the broker is running.';
  return new CubridError(
    'CONNECTION_FAILED',
    `Cannot connect to a CUBRID broker at ${where} (${message || code}). ${cure}`,
    { cause },
  );
}

/** What JDBC takes for an unreachable host. A refusal of this client or database is not one. */
function isOutage({ code, errno }: CubridError): boolean {
  return (
    ['CONNECTION_FAILED', 'CONNECTION_LOST', 'CONNECT_TIMEOUT'].includes(code) ||
    errno === QUEUE_FULL
  );
}

/** A URL that works in Java can fail here, and its user would look for the cause anywhere else. */
function addHint(error: CubridError, step: ConnectStep, address: Address, config: Config): void {
  const { port, password } = config.hints;
  if (error.errno === WRONG_PASSWORD) error.message += password ? ` ${password}` : '';
  else if (port && address === config.hosts[0] && step !== 'resolve') error.message += ` ${port}`;
}

/** Logs in at one broker, within `connectTimeout`. A failure leaves no socket open. */
export async function dial(
  address: Address,
  config: Config,
  session?: Buffer,
  signal?: AbortSignal,
): Promise<Link> {
  const attempt = new Dial(address, config);
  const where = formatAddress(address);
  let timer: NodeJS.Timeout | undefined;
  let onAbort = (): void => undefined;
  const givenUp = new Promise<never>((_, reject) => {
    onAbort = () => reject(new Error('the attempt was given up'));
    signal?.addEventListener('abort', onAbort);
    if (config.connectTimeout === 0) return;
    const message = `No CUBRID broker answered at ${where} within ${config.connectTimeout / 1000} s (connectTimeout). Check the host and the port, and that the broker has a free CAS process.`;
    timer = setTimeout(
      () => reject(new CubridError('CONNECT_TIMEOUT', message)),
      config.connectTimeout,
    );
  });
  try {
    const link = await Promise.race([attempt.run(session), givenUp]);
    markReachable(address);
    return link;
  } catch (caught) {
    const { step } = attempt;
    attempt.abandon();
    const error = caught instanceof CubridError ? caught : explainSocket(caught, where, step);
    if (isOutage(error) && !signal?.aborted) markUnreachable(address);
    addHint(error, step, address, config);
    throw Object.assign(error, { step });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
  }
}
