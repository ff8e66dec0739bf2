import { CubridError } from '../errors';

/** What differs between releases of CUBRID. */
export interface VersionCapabilities {
  /** As the server gives it, such as `11.3.2.1187`. Empty until a lazy connection has met it. */
  readonly version: string;
  /** Whether this release is one that the project is tested on. */
  readonly supported: boolean;
  /**
   * Tables, serials and triggers belong to owners, are named `owner.name`, and can have synonyms.
   * Without this a name is unique in the database, and means that object whoever owns it.
   */
  readonly schemas: boolean;
  /** MODIFY and CHANGE keep the NOT NULL, DEFAULT, ON UPDATE, counter and comment that they omit. */
  readonly keepsColumnAttributes: boolean;
  /** A string that is too long for its column is an error. Without this the server cuts it. */
  readonly refusesLongStrings: boolean;
  /** A subquery is joined by a hash table where no index serves. Without this that takes a hint. */
  readonly hashesSubqueries: boolean;
  /** Tables reuse OIDs unless created DONT_REUSE_OID. Without this that word is a syntax error. */
  readonly reusesOids: boolean;
  readonly truncateCascade: boolean;
  /** An index with a condition can have the same keys as another index. */
  readonly filteredTwins: boolean;
  /** COMMENT ON COLUMN, which is the only way to change the comment of a view's column. */
  readonly commentsOnColumns: boolean;
  /** REGEXP reads characters and classes such as `\d`. Without this it reads bytes, in POSIX syntax. */
  readonly richRegexp: boolean;
  /**
   * The broker can go back in a result. Without this a step back to the first page overwrites the
   * page that it came from, which then gives the wrong rows. It takes such a step for a limit on rows too.
   */
  readonly seeksResults: boolean;
  /** `(a, b) IN (SELECT x, y ...)`. */
  readonly tupleSubqueries: boolean;
  /** Routines belong to owners, can be granted, and are listed in `db_auth` beside tables. */
  readonly ownedRoutines: boolean;
  /** The column of `db_serial` that names the AUTO_INCREMENT column. */
  readonly serialColumn: 'att_name' | 'attr_name';
  /** The greatest n in CHAR(n). */
  readonly maxCharLength: number;
  readonly maxTableNameBytes: number;
}

/** What a site's configuration changes. */
export interface SiteCapabilities {
  /** `oracle_style_empty_string`: empty text and empty bytes are NULL, in SQL and when bound. */
  readonly emptyStringIsNull: boolean;
  /** `ansi_quotes`. Without it the session sends each double-quoted name in square brackets. */
  readonly ansiQuotes: boolean;
  /** `no_backslash_escapes=no`. The session then sends each backslash in a literal twice. */
  readonly backslashEscapes: boolean;
  /**
   * A LIKE without ESCAPE is refused (`require_like_escape_character`), or with `backslashEscapes`
   * takes a backslash for its escape.
   */
  readonly likeNeedsEscape: boolean;
  /** `return_null_on_function_errors`, which the session turns off for all but queries. */
  readonly nullOnFunctionErrors: boolean;
  /** The broker's MAX_STRING_LENGTH: it cuts text and bytes in results to this many bytes. */
  readonly maxStringBytes: number;
  /** The database is a node of an HA group. */
  readonly ha: boolean;
  /** The broker is a SHARD proxy. */
  readonly shardProxy: boolean;
}

/** What a session has found out about its server. Code asks this, never for a version number. */
export type Capabilities = VersionCapabilities & SiteCapabilities;

export const SUPPORTED_RELEASES = ['10.2', '11.2', '11.3', '11.4'];

export const DEFAULT_SITE: SiteCapabilities = {
  emptyStringIsNull: false,
  ansiQuotes: true,
  backslashEscapes: false,
  likeNeedsEscape: false,
  nullOnFunctionErrors: false,
  maxStringBytes: Infinity,
  ha: false,
  shardProxy: false,
};

export function capabilitiesOf(version: string, site = DEFAULT_SITE): Capabilities {
  const [major, minor] = (version || '11.3').split('.').map(Number);
  const since = (first: number, second: number): boolean =>
    major > first || (major === first && minor >= second);
  return {
    version,
    supported: SUPPORTED_RELEASES.includes(`${major}.${minor}`),
    schemas: since(11, 2),
    keepsColumnAttributes: since(11, 2),
    refusesLongStrings: since(11, 0),
    hashesSubqueries: since(11, 2),
    reusesOids: since(11, 0),
    truncateCascade: since(11, 2),
    seeksResults: since(11, 2),
    commentsOnColumns: since(11, 2),
    filteredTwins: since(11, 2),
    richRegexp: since(11, 0),
    tupleSubqueries: since(11, 2),
    ownedRoutines: since(11, 4),
    serialColumn: since(11, 4) ? 'attr_name' : 'att_name',
    maxCharLength: since(11, 4) ? 2048 : 268_435_455,
    maxTableNameBytes: since(11, 2) ? 222 : 254,
    ...site,
  };
}

/** Refuses `what`, such as "TRUNCATE ... CASCADE", with the server's version and the way round. */
export function versionLacks({ version }: Capabilities, what: string, cure: string): CubridError {
  const release = version.split('.', 2).join('.');
  return new CubridError('NOT_SUPPORTED', `CUBRID ${release} has no ${what}. ${cure}`);
}
