import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions as TlsOptions } from 'node:tls';
import { CubridError, serverError } from '../../errors';
import { OLDEST_PROTOCOL_VERSION } from '../../protocol/constants';
import { cancelRequest, greeting, login } from '../../protocol/handshake';
import type { Config } from '../options/config';
import { Link } from './link';
import { type Address, formatAddress } from '../options/url';

const CANCEL_TIMEOUT = 3000;

const REFUSALS = new Map([
  [-10017, 'has no free CAS process and a full queue. Try again, or raise MAX_NUM_APPL_SERVER'],
  [-10018, 'does not admit this client. Check its access list'],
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
    [-171, `The password of user "${user}" is wrong.`],
    [-165, `The database "${database}" has no user "${user}".`],
  ]);
  if (error.code === 'PROTOCOL_ERROR') return notABroker(where);
  const reason =
    error.code === 'DATABASE_UNAVAILABLE'
      ? `The broker at ${where} cannot reach the database "${database}": it does not exist, or its server is not running or has only just started.`
      : reasons.get(error.errno);
  return reason ? new CubridError(error.code, reason, { errno: error.errno, cause: error }) : error;
}

/** One attempt to reach a broker and log in. It owns whichever socket is open at the time. */
class Dial {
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

    const link = new Link(socket, this.address, this.config.statementCacheSize);
    await link.login(login(credentials, session)).catch((error: CubridError) => {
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
    this.#socket = connect({ host, port, noDelay: true, ...keepAlive });
    return this.#socket.on('error', () => undefined);
  }

  async #secure(plain: Socket, options: TlsOptions): Promise<Socket> {
    const { host } = this.address;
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
    return await Promise.race([attempt.run(session), givenUp]);
  } catch (error) {
    attempt.abandon();
    if (error instanceof CubridError) throw error;
    const { message, code } = error as NodeJS.ErrnoException;
    throw new CubridError(
      'CONNECTION_FAILED',
      `Cannot connect to a CUBRID broker at ${where} (${message || code}). Check the host and the port, and that the broker is running.`,
      { cause: error },
    );
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
  }
}

/** Asks the broker to interrupt what a link's CAS is doing. It never rejects. */
export function interrupt(link: Link): Promise<void> {
  return new Promise((resolve) => {
    const socket = connect({ ...link.address, timeout: CANCEL_TIMEOUT });
    const end = (): void => void socket.destroy();
    socket
      .on('data', end)
      .on('timeout', end)
      .on('error', end)
      .on('close', resolve.bind(null, undefined));
    socket.write(cancelRequest(link.info.processId, link.localPort));
  });
}
