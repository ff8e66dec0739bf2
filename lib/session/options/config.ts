import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { invalidArgument } from '../../errors';
import { type Credentials, LOGIN_FIELD_SIZE } from '../../protocol/handshake';
import { type Charset, charsetNamed } from '../../values/charset';
import type { ValueOptions } from '../../values/context';
import { formatOffset, parseOffset, zoneNamed } from '../../values/zone';
import type { LogSettings } from '../log';
import { CONNECTION_RULES, type ConnectionOptions, readProperties, type Rule } from './properties';
import {
  type Address,
  databaseRequired,
  DEFAULT_PORT,
  formatAddress,
  type HintedOptions,
  overUrl,
  parseAltHosts,
  URL_HINTS,
  type UrlHints,
} from './url';

/** Options, checked and with their defaults. Times are in milliseconds. */
export interface Config {
  hosts: Address[];
  /** A function, so that no `inspect` of anything that holds the configuration shows a secret. */
  secrets(): { credentials: Credentials; tls: TlsOptions | undefined };
  user: string;
  /** Without the password. */
  url: string;
  hints: UrlHints;
  loadBalance: boolean;
  shardId: number | undefined;
  returnAfter: number;
  connectTimeout: number;
  queryTimeout: number;
  lockTimeout: number | undefined;
  charset: Charset | undefined;
  timezone: string | undefined;
  values: Required<ValueOptions>;
  log: LogSettings;
  lazy: boolean;
  resultCacheBytes: number;
  statementCacheSize: number;
  holdable: boolean;
}

/** Merges a URL and the fields beside it. `extraRules` are the caller's own properties. */
export function readOptions<T extends ConnectionOptions>(
  input: string | T,
  extraRules: Record<string, Rule> = {},
): T {
  if (typeof input === 'string') return overUrl(input, {}) as T;
  if (typeof input !== 'object' || input === null) {
    throw invalidArgument(`Give a CUBRID URL or an options object, not ${String(input)}.`);
  }
  // Knex, for one, hides the password from enumeration.
  const entries = Object.entries({ ...input, password: input.password });
  const rules = { ...CONNECTION_RULES, ...extraRules };
  const { url, ...fields } = readProperties(entries, rules, 'INVALID_ARGUMENT');
  if (url !== undefined) return overUrl(url as string, fields) as T;
  const hints = (input as HintedOptions)[URL_HINTS];
  return { ...fields, ...(hints && { [URL_HINTS]: hints }) } as T;
}

/** A zone's name as CUBRID takes it. Only characters that are safe in a literal pass. */
function checkTimezone(name: string): string {
  const offset = parseOffset(name);
  if (offset !== undefined) return formatOffset(offset);
  if (/^(z|utc)$/i.test(name)) return 'UTC';
  if (name === 'local') return Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (!/^[\w/+-]+$/.test(name)) {
    throw invalidArgument(
      'A time zone is a region such as Asia/Seoul or an offset such as +09:00.',
    );
  }
  return zoneNamed(name).name;
}

function checkCredentials(credentials: Credentials): Credentials {
  for (const [name, value] of Object.entries<string>({ ...credentials })) {
    if (Buffer.byteLength(value) >= LOGIN_FIELD_SIZE || value.includes('\0')) {
      throw invalidArgument(
        `The ${name} does not fit: CUBRID's broker takes at most ${LOGIN_FIELD_SIZE - 1} bytes, none of them NUL.`,
      );
    }
  }
  return credentials;
}

function tlsOptions({ ssl, useSSL }: ConnectionOptions): TlsOptions | undefined {
  if (ssl !== undefined && useSSL !== undefined && Boolean(ssl) !== useSSL) {
    throw invalidArgument('"ssl" and "useSSL" disagree on whether to use TLS. Set one of them.');
  }
  if (typeof ssl === 'object') return ssl;
  return ssl || useSSL ? {} : undefined;
}

/** In Java these two change values. Here they would make a value inexact. */
function warnOfJavaHabits(options: ConnectionOptions): void {
  for (const name of ['useOldBooleanValue', 'oracleStyleEmptyString']) {
    if ((options as Record<string, unknown>)[name] === true) {
      process.emitWarning(
        `cubrid-dialect does not apply ${name}: true binds as 1, and an empty string stays empty.`,
      );
    }
  }
}

export function toConfig(options: HintedOptions): Config {
  if (!options.database) throw databaseRequired();
  const credentials = checkCredentials({
    database: options.database,
    user: options.user || 'public',
    password: options.password ?? '',
  });
  const tls = tlsOptions(options);
  const first = {
    host: options.host?.replace(/^\[(.*)\]$/, '$1') || 'localhost',
    port: options.port ?? DEFAULT_PORT,
  };
  warnOfJavaHabits(options);
  return {
    hosts: [first, ...parseAltHosts(options.altHosts ?? [], 'INVALID_ARGUMENT')],
    secrets: () => ({ credentials, tls }),
    user: credentials.user.toUpperCase(),
    url: `jdbc:cubrid:${formatAddress(first)}:${credentials.database}:${credentials.user}::`,
    hints: options[URL_HINTS] ?? {},
    loadBalance: options.loadBalance ?? false,
    shardId: options.shardId,
    returnAfter: (options.rcTime ?? 600) * 1000,
    connectTimeout: Math.ceil((options.connectTimeout ?? 30) * 1000),
    queryTimeout: Math.ceil((options.queryTimeout ?? 0) * 1000),
    lockTimeout: options.lockTimeout,
    charset: options.charSet === undefined ? undefined : charsetNamed(options.charSet),
    timezone: options.timezone === undefined ? undefined : checkTimezone(options.timezone),
    values: {
      bigint: options.bigint ?? 'auto',
      dateStrings: options.dateStrings ?? false,
      json: options.json ?? 'parse',
      lobs: options.lobs ?? 'value',
      zeroDateTimeBehavior: options.zeroDateTimeBehavior ?? 'exception',
      strictValues: options.strictValues ?? true,
      ignoreUuidCase: options.ignoreUuidCase ?? false,
    },
    log: {
      file: options.logFile ?? 'cubrid_jdbc.log',
      errors: options.logOnException ?? false,
      slowAfter: options.logSlowQueries ? (options.slowQueryThresholdMillis ?? 60_000) : Infinity,
      logger: options.logger,
    },
    lazy: options.useLazyConnection ?? false,
    resultCacheBytes: (options.clientCacheSize ?? 1) * 2 ** 20,
    statementCacheSize: options.statementCacheSize ?? 256,
    holdable: options.hold_cursor ?? true,
  };
}
