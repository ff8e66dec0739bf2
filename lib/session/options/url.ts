import { isIPv6 } from 'node:net';
import { CubridError, type ErrorCode } from '../../errors';
import { CONNECTION_RULES, type ConnectionOptions, readProperties } from './properties';

export const DEFAULT_PORT = 33_000;
const MAX_URL_LENGTH = 8192;

export interface Address {
  host: string;
  port: number;
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** The message never repeats the URL, which may hold a password. */
function invalid(reason: string): CubridError {
  return new CubridError(
    'INVALID_URL',
    `Invalid CUBRID URL: ${reason}. Write cubrid://user:password@host:port/database?property=value or jdbc:cubrid:host:port:database:user:password:?property=value.`,
  );
}

/** A `%` that starts no escape is itself, as it is in a Java application's URL. */
function unescape(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const HOST = String.raw`(\[[^\]]*\]|[^:[\]/?@]*)`;
const ADDRESS = new RegExp(String.raw`^${HOST}(?::([^:]*))?$`);
const JDBC_FIELDS = new RegExp(String.raw`^${HOST}(?::(.*))?$`, 's');

function readAddress(hostText: string, portText = ''): Address | undefined {
  const bracketed = hostText.startsWith('[');
  const host = bracketed ? hostText.slice(1, -1) : hostText.trim() || 'localhost';
  const port = /^\s*\d*\s*$/.test(portText) ? Number(portText.trim() || DEFAULT_PORT) : 0;
  const valid = bracketed ? isIPv6(host) : /^[\p{L}\p{N}._-]+$/u.test(host);
  return valid && port >= 1 && port <= 65_535 ? { host, port } : undefined;
}

function splitAddress(text: string): Address | undefined {
  const match = ADDRESS.exec(text.trim());
  return match ? readAddress(match[1], match[2]) : undefined;
}

export function parseAltHosts(hosts: string | readonly string[], code: ErrorCode): Address[] {
  return (typeof hosts === 'string' ? hosts.split(',') : hosts)
    .filter((host) => host.trim() !== '')
    .map((host) => {
      const address = splitAddress(host);
      if (address) return address;
      throw new CubridError(code, 'The property "altHosts" must be host:port pairs and commas.');
    });
}

interface Parts {
  jdbc: boolean;
  address: Address | undefined;
  hasPort: boolean;
  database: string;
  user: string;
  password: string;
  query: string;
}

function splitAt(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

function splitStandard(rest: string): Parts {
  const match =
    /^(?:(.*)@)?([^/@?]*)\/([^?]*)(?:\?(.*))?$/s.exec(rest) ??
    /^(?:(.*)@)?([^/@?]*)()(?:\?(.*))?$/s.exec(rest);
  if (!match) throw invalid('it has no host');
  const [user, password] = splitAt(match[1] ?? '', ':');
  const database = match[3].replace(/\/$/, '');
  const [address, query = ''] = [splitAddress(match[2]), match[4]];
  return {
    jdbc: false,
    address,
    hasPort: /:\s*\d+\s*$/.test(match[2]),
    database,
    user,
    password,
    query,
  };
}

function splitJdbc(rest: string): Parts {
  const [path, query] = splitAt(rest, '?');
  const match = JDBC_FIELDS.exec(path.trim());
  if (!match) throw invalid('its host is not a name or an address');
  const fields = (match[2] ?? '').split(':');
  // With the port left out altogether, the database comes straight after the host.
  if (/^\s*[^\d\s-]/.test(fields[0])) fields.unshift('');
  const [port, database = '', user = '', password = '', ...extra] = fields;
  if (extra.some((field) => field.trim() !== '')) {
    throw invalid('it has too many fields (in a password, write ":" as %3A)');
  }
  const address = readAddress(match[1], port);
  return { jdbc: true, address, hasPort: port.trim() !== '', database, user, password, query };
}

function readQuery(query: string): Array<[string, string]> {
  return query
    .split(/&(?:amp;|#0*38;|#x0*26;)*/i)
    .filter((pair) => pair.trim() !== '')
    .map((pair) => {
      if (!/^\s*\w+\s*=/.test(pair)) {
        throw invalid('a property is not name=value (in a password, write "?" as %3F)');
      }
      const [name, value] = splitAt(pair, '=');
      // A semicolon at the end came with a line of code or of SQL, unless it ends a password.
      const bare = /password/i.test(name) ? value : value.replace(/;\s*$/, '');
      return [name.trim(), unescape(bare.trim())];
    });
}

/** Without the quotes, marks and escapes that come along from a file of settings. */
function unwrap(url: string): string {
  const trimmed = url
    .replace(/^[\s\u200b]+/, '')
    .trimEnd()
    .replace(/\u200b$/, '');
  const text = /^(["'])(.*)\1;?$/s.exec(trimmed)?.[2].trim() ?? trimmed;
  // As Java's Properties.store writes it.
  return /^jdbc\\:/i.test(text) ? text.replace(/\\([:=#!\\ ])/g, '$1') : text;
}

/** log4jdbc and p6spy log a Java application's SQL, and put their name before the driver's. */
const SCHEME =
  /^(?:(?:jdbc:)?cubrid:(\/\/)|(?:jdbc:(?:log4jdbc:|p6spy:)?|cci:)cubrid(?:-mysql|-oracle)?:)(.*)$/is;

function splitUrl(url: string): Parts {
  if (typeof url !== 'string') throw invalid('it is not a string');
  if (url.length > MAX_URL_LENGTH) throw invalid(`it is over ${MAX_URL_LENGTH} characters long`);
  const text = unwrap(url);
  const match = SCHEME.exec(text);
  if (match) return match[1] ? splitStandard(match[2]) : splitJdbc(match[2].replace(/:\s*;$/, ':'));
  if (/^[\w.-]+\s*[=:]\s*["']?(?:jdbc\\?:|cubrid:\/\/)/i.test(text)) {
    throw invalid('it starts with the name of a setting (give only what follows that)');
  }
  throw invalid('it starts with neither cubrid:// nor jdbc:cubrid:');
}

/** Where JDBC would read a URL otherwise: a sentence for each way in which connecting can fail. */
export interface UrlHints {
  port?: string;
  password?: string;
}

/** A symbol, so that the hints pass through the dialects' copies of the options as no property. */
export const URL_HINTS = Symbol('urlHints');
export type HintedOptions = ConnectionOptions & { [URL_HINTS]?: UrlHints };

function hintsOf({ hasPort, password, query }: Parts): UrlHints {
  const stated = password || (/(?:^|[&;])\s*password\s*=([^&]*)/i.exec(query)?.[1] ?? '');
  const hints: UrlHints = {};
  if (!hasPort) {
    hints.port = `The URL has no port, so ${DEFAULT_PORT} was tried; the JDBC driver would try 30000. State the broker's port.`;
  }
  if (unescape(stated) !== stated) {
    hints.password =
      'The password in the URL has a "%" and two digits, which were decoded as one character; the JDBC driver does not decode them. Write that "%" as %25, or give the password as an option.';
  } else if (stated.includes('&amp;')) {
    hints.password = 'The password in the URL has "&amp;". If it was copied from XML, write "&".';
  }
  return hints;
}

/** The options of a URL, under the fields that are given beside it. */
export function overUrl(url: string, fields: ConnectionOptions): HintedOptions {
  const parts = splitUrl(url);
  const hints = parts.jdbc ? hintsOf(parts) : {};
  if (fields.port !== undefined) delete hints.port;
  if (fields.password !== undefined) delete hints.password;
  const hinted = Object.keys(hints).length > 0 && { [URL_HINTS]: hints };
  return { ...readUrl(url), ...fields, ...hinted };
}

/** The options that a URL states; it may leave the database to the fields beside it. */
function readUrl(url: string): ConnectionOptions {
  const parts = splitUrl(url);
  if (!parts.address) throw invalid('its host is not valid, or its port is not from 1 to 65535');

  const options: ConnectionOptions = { ...parts.address };
  if (parts.database.trim()) options.database = unescape(parts.database.trim());
  if (parts.user.trim()) options.user = unescape(parts.user.trim());
  if (parts.password) options.password = unescape(parts.password);
  Object.assign(options, readProperties(readQuery(parts.query), CONNECTION_RULES, 'INVALID_URL'));
  if (options.url !== undefined) throw invalid('it holds another URL');
  if (options.altHosts) parseAltHosts(options.altHosts, 'INVALID_URL');
  return options;
}

export function databaseRequired(): CubridError {
  return new CubridError(
    'DATABASE_REQUIRED',
    'No database is named. Put it in the URL, as in cubrid://dba@localhost:33000/demodb, or set "database".',
  );
}

/** Reads a `cubrid://` or `jdbc:cubrid:` URL into the options that `connect` takes. */
export function parseUrl(url: string): ConnectionOptions {
  const options = readUrl(url);
  if (!options.database) throw databaseRequired();
  return options;
}
