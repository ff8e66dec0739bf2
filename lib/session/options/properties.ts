import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { CubridError, type ErrorCode } from '../../errors';
import { charsetNamed } from '../../values/charset';
import type { ValueOptions } from '../../values/context';
import type { Logger } from '../log';
import { MAX_SHARD_ID } from '../shard/route';

/** Properties keep the JDBC manual's names and units. Fields override `url`. */
export interface ConnectionOptions extends ValueOptions {
  url?: string;
  /** Default `localhost`. */
  host?: string;
  /** Default 33000. */
  port?: number;
  database?: string;
  /** Default, and for the empty string, `public`. */
  user?: string;
  password?: string;
  /** Standby brokers: `'host:port,host:port'`, or a list. */
  altHosts?: string | readonly string[];
  /** Seconds on a standby broker before the first host is tried again; 0 is never. Default 600. */
  rcTime?: number;
  /** Try `host` and `altHosts` in random order. */
  loadBalance?: boolean;
  /** On a SHARD proxy, the shard of statements that name none. */
  shardId?: number;
  /** Seconds for each host; 0 waits for ever. Default 30. */
  connectTimeout?: number;
  /** Seconds for each statement; 0, the default, waits for ever. */
  queryTimeout?: number;
  /** Milliseconds to wait for a lock; -1 waits for ever. Default: the server's. */
  lockTimeout?: number;
  /** What an ISO-8859-1 database's bytes really are. Default: the database's charset. */
  charSet?: string;
  /** The session's zone, such as `Asia/Seoul` or `+09:00`. Default: the server's. */
  timezone?: string;
  /** Default `cubrid_jdbc.log`. */
  logFile?: string;
  logOnException?: boolean;
  logSlowQueries?: boolean;
  /** Default 60000. */
  slowQueryThresholdMillis?: number;
  /** Hears of every statement and reconnection. */
  logger?: Logger;
  /** Reach the broker only when the first statement needs it. */
  useLazyConnection?: boolean;
  useSSL?: boolean;
  /** Node's TLS options. Giving them turns `useSSL` on. */
  ssl?: boolean | TlsOptions;
  /** Megabytes of results to keep, on a broker with JDBC_CACHE on. Default 1. */
  clientCacheSize?: number;
  /** Prepared statements to keep. Default 256. */
  statementCacheSize?: number;
  /** Whether result sets stay open across a commit. Default true. */
  hold_cursor?: boolean;
}

/** Returns the value in its proper type, or undefined if it is not valid. */
export interface Rule {
  expects: string;
  read(value: unknown): unknown;
}

const MAX_INT = 2 ** 31 - 1;

export function numeric(min: number, max: number, whole = true): Rule {
  return {
    expects: `a ${whole ? 'whole ' : ''}number from ${min} to ${max}`,
    read(value) {
      const number = typeof value === 'string' && /^\s*-?[\d.]+\s*$/.test(value) ? +value : value;
      if (typeof number !== 'number' || (whole && !Number.isInteger(number))) return undefined;
      return number >= min && number <= max ? number : undefined;
    },
  };
}

function oneOf(...choices: string[]): Rule {
  return {
    expects: `one of ${choices.join(', ')}`,
    read: (value) =>
      choices.find((choice) => choice.toLowerCase() === String(value).trim().toLowerCase()),
  };
}

const text: Rule = {
  expects: 'a string',
  read: (value) => (typeof value === 'string' ? value : undefined),
};

const flag: Rule = {
  expects: 'true or false',
  read(value) {
    if (/^\s*(true|yes|on|1)\s*$/i.test(String(value))) return true;
    return /^\s*(false|no|off|0)\s*$/i.test(String(value)) ? false : undefined;
  },
};

export const VALUE_RULES: Record<keyof ValueOptions, Rule> = {
  bigint: oneOf('auto', 'string', 'bigint'),
  dateStrings: flag,
  json: oneOf('parse', 'text'),
  lobs: oneOf('value', 'handle'),
  zeroDateTimeBehavior: oneOf('exception', 'round', 'convertToNull'),
  strictValues: flag,
  ignoreUuidCase: flag,
};

const OWN_RULES: Record<keyof ConnectionOptions, Rule> = {
  ...VALUE_RULES,
  url: text,
  host: text,
  port: numeric(1, 65_535),
  database: text,
  user: text,
  password: text,
  altHosts: {
    expects: 'host:port pairs',
    read: (value) =>
      Array.isArray(value) && value.every((host) => typeof host === 'string')
        ? value
        : text.read(value),
  },
  rcTime: numeric(0, MAX_INT, false),
  loadBalance: flag,
  shardId: numeric(0, MAX_SHARD_ID),
  connectTimeout: numeric(0, 2_000_000, false),
  queryTimeout: numeric(0, 2_000_000, false),
  lockTimeout: numeric(-1, MAX_INT),
  charSet: {
    expects: 'UTF-8, EUC-KR, MS949 or ISO-8859-1',
    read: (value) => (typeof value === 'string' && charsetNamed(value) ? value : undefined),
  },
  timezone: text,
  logFile: text,
  logOnException: flag,
  logSlowQueries: flag,
  slowQueryThresholdMillis: numeric(0, MAX_INT),
  logger: {
    expects: 'a function',
    read: (value) => (typeof value === 'function' ? value : undefined),
  },
  useLazyConnection: flag,
  useSSL: flag,
  ssl: {
    expects: "true, false or Node's TLS options",
    read: (value) => (typeof value === 'object' ? value : flag.read(value)),
  },
  clientCacheSize: numeric(1, 1024),
  statementCacheSize: numeric(0, 1500),
  hold_cursor: flag,
};

/** These tune the Java driver's own workings, and are accepted so that its URLs can be pasted. */
const JAVA_RULES: Record<string, Rule> = {
  logTraceApi: flag,
  logTraceNetwork: flag,
  resultWithCUBRIDTypes: flag,
  usePreparedStmtCache: flag,
  preparedStmtCacheSize: numeric(1, MAX_INT),
  preparedStmtCacheSqlLimit: numeric(1, MAX_INT),
  useOldBooleanValue: flag,
  oracleStyleEmptyString: flag,
};

export const CONNECTION_RULES: Record<string, Rule> = { ...OWN_RULES, ...JAVA_RULES };

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < to.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (from[i] === to[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[to.length];
}

/** What other drivers call the same thing. */
const OTHER_NAMES = new Map([
  ['username', 'user'],
  ['hostname', 'host'],
  ['db', 'database'],
  ['dbname', 'database'],
  ['connectionstring', 'url'],
  ['characterencoding', 'charSet'],
  ['encoding', 'charSet'],
  ['timeout', 'queryTimeout'],
]);

function suggest(name: string, names: string[]): string {
  const typed = name.toLowerCase().slice(0, 40);
  const [distance, nearest] = names
    .map((known): [number, string] => [editDistance(typed, known.toLowerCase()), known])
    .reduce((best, next) => (next[0] < best[0] ? next : best));
  const guess = OTHER_NAMES.get(typed) ?? (distance <= 1 + typed.length / 4 ? nearest : undefined);
  return guess ? `Did you mean "${guess}"?` : `The properties are ${names.join(', ')}.`;
}

/** Checks properties, and gives each its proper name and type. No message repeats a value. */
export function readProperties(
  entries: Iterable<[string, unknown]>,
  rules: Record<string, Rule>,
  code: ErrorCode,
): Record<string, unknown> {
  const names = Object.keys(rules);
  const properties: Record<string, unknown> = {};
  for (const [typed, value] of entries) {
    if (value === undefined || value === null) continue;
    const name = Object.hasOwn(rules, typed)
      ? typed
      : names.find((known) => known.toLowerCase() === typed.toLowerCase());
    if (!name) throw new CubridError(code, `Unknown property "${typed}". ${suggest(typed, names)}`);
    properties[name] = rules[name].read(value);
    if (properties[name] === undefined) {
      throw new CubridError(code, `The property "${name}" must be ${rules[name].expects}.`);
    }
  }
  return properties;
}
