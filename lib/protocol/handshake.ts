import { PROTOCOL_VERSION } from './constants';
import type { Reader } from './reader';

/** Database, user and password each fill a field of this size, terminator included. */
export const LOGIN_FIELD_SIZE = 32;
const URL_SIZE = 512;
const SESSION_SIZE = 20;

const JDBC_CLIENT = 3;
const VERSION_MARK = 0x40;
const NEW_ERROR_NUMBERS = 0x80;
const HOLDABLE_RESULTS = 0x40;

export function greeting(tls: boolean): Buffer {
  const bytes = Buffer.alloc(10);
  bytes.write(tls ? 'CUBRS' : 'CUBRK', 'latin1');
  bytes.set(
    [JDBC_CLIENT, VERSION_MARK | PROTOCOL_VERSION, NEW_ERROR_NUMBERS | HOLDABLE_RESULTS],
    5,
  );
  return bytes;
}

export interface Credentials {
  database: string;
  user: string;
  password: string;
}

/** `session` is the id of an earlier session to take up again. */
export function login(credentials: Credentials, session: Buffer | undefined): Buffer {
  const bytes = Buffer.alloc(3 * LOGIN_FIELD_SIZE + URL_SIZE + SESSION_SIZE);
  bytes.write(credentials.database, 0);
  bytes.write(credentials.user, LOGIN_FIELD_SIZE);
  bytes.write(credentials.password, 2 * LOGIN_FIELD_SIZE);
  // The broker only logs this field, so it names the client and repeats no credentials.
  bytes.write('cubrid-dialect', 3 * LOGIN_FIELD_SIZE);
  session?.copy(bytes, bytes.length - SESSION_SIZE);
  return bytes;
}

export interface BrokerInfo {
  processId: number;
  casId: number;
  protocol: number;
  /** Whether prepared handles outlive a transaction (the broker's STATEMENT_POOLING). */
  keepsHandles: boolean;
  /** Whether this is a SHARD proxy, in front of several databases. */
  proxy: boolean;
  session: Buffer;
}

/** The first byte of a broker's information is the kind of database; from here on, by a proxy. */
const FIRST_PROXY_KIND = 4;

export function readBrokerInfo(reply: Reader): BrokerInfo {
  const processId = reply.int();
  const info = reply.bytes(8);
  return {
    processId,
    protocol: info[4] & VERSION_MARK ? Math.min(info[4] & 0x3f, PROTOCOL_VERSION) : 0,
    keepsHandles: info[2] === 1,
    proxy: info[0] >= FIRST_PROXY_KIND,
    casId: reply.int(),
    // Only the server's key and the session number are set; the other bytes are arbitrary.
    session: Buffer.from(reply.bytes(SESSION_SIZE).subarray(0, 12)),
  };
}

/** Sent on a socket of its own, in place of a greeting. */
export function cancelRequest(processId: number, clientPort: number): Buffer {
  const bytes = Buffer.alloc(10);
  bytes.write('QC', 'latin1');
  bytes.writeInt32BE(processId, 2);
  bytes.writeUInt16BE(clientPort, 6);
  return bytes;
}

export function pingRequest(): Buffer {
  return Buffer.from('PING'.padEnd(10, '\0'), 'latin1');
}

/** What a broker says of a CAS that has no request in hand. */
export const CasStatus = { IDLE: -1, DONE: 2 } as const;

/** Asks what a session's CAS is doing. */
export function statusRequest({ processId, session }: BrokerInfo): Buffer {
  const bytes = Buffer.alloc(10);
  bytes.write('ST', 'latin1');
  bytes.writeInt32BE(processId, 2);
  session.copy(bytes, 6, 8, 12);
  return bytes;
}
