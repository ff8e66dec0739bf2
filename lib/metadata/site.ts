import { CubridError } from '../errors';
import type { Capabilities } from '../session/capabilities';
import type { MetadataSource } from './source';
import { unless } from './views';

/** A setting that is not at its default, and what that means for this client's users. */
export interface SiteSetting {
  name: string;
  value: string;
  effect: string;
  cure: string;
}

export interface SiteReport {
  charset: string;
  collation: string;
  serverTimezone: string;
  sessionTimezone: string;
  /** CURRENT_DATETIME less this machine's clock. Hours of it mean a wrong `server_timezone`. */
  clockSkewSeconds: number;
  /** Whether this broker and its server take writes. */
  writable: boolean;
  /** Undefined without HA. To all but a DBA, a master behind a read-only broker seems a standby. */
  haState: string | undefined;
  settings: SiteSetting[];
}

type Source = Pick<MetadataSource, 'query'> & { readonly capabilities: Capabilities };

function settingsOf(capabilities: Capabilities, trimsNumerics: boolean): SiteSetting[] {
  const { maxStringBytes } = capabilities;
  const rows: Array<[boolean, string, string, string, string]> = [
    [
      capabilities.emptyStringIsNull,
      'oracle_style_empty_string',
      'yes',
      "The server takes '' for NULL, so binding empty text or bytes is refused.",
      'Pass null, or connect with strictValues=false to have NULL stored.',
    ],
    [
      !capabilities.ansiQuotes,
      'ansi_quotes',
      'no',
      'Other clients read "x" as text. Through this one it is always a name.',
      'Write text in single quotes.',
    ],
    [
      capabilities.backslashEscapes,
      'no_backslash_escapes',
      'no',
      "Other clients read '\\n' as a new line. Through this one a backslash in a literal is a backslash.",
      'Bind such text as a value.',
    ],
    [
      capabilities.likeNeedsEscape && !capabilities.backslashEscapes,
      'require_like_escape_character',
      'yes',
      'Other clients must give each LIKE an ESCAPE. Through this one, a LIKE without it escapes by backslash.',
      'Give each LIKE in your own SQL an ESCAPE clause.',
    ],
    [
      capabilities.nullOnFunctionErrors,
      'return_null_on_function_errors',
      'yes',
      'A query gives NULL where a function fails, and other clients can store that NULL.',
      'Nothing is needed: this client turns it off for writes.',
    ],
    [
      maxStringBytes !== Infinity,
      'MAX_STRING_LENGTH',
      String(maxStringBytes),
      `The broker cuts text at ${maxStringBytes} bytes, so reading a value of that length is an error.`,
      'Set MAX_STRING_LENGTH=-1 in cubrid_broker.conf, or use another broker.',
    ],
    [
      trimsNumerics,
      'oracle_compat_number_behavior',
      'yes',
      'The server drops the trailing zeros of a NUMERIC when it makes text of it.',
      'Nothing is needed to read columns. Use TO_CHAR with a format in SQL.',
    ],
  ];
  return rows
    .filter(([applies]) => applies)
    .map(([, name, value, effect, cure]) => ({ name, value, effect, cure }));
}

/** It is refused where writes are, and with no trigger deferred it does nothing. */
async function takesWrites(db: Source): Promise<boolean> {
  const tried = db.query('EXECUTE DEFERRED TRIGGER ALL TRIGGERS').then(() => true);
  return tried.catch(unless(['READ_ONLY'], false));
}

async function haStateOf(db: Source, writable: boolean): Promise<string> {
  // Only a master takes writes. After a failover its log header says standby for a while.
  if (writable) return 'active';
  try {
    const { rows } = await db.query<{ Ha_server_state: string }>('SHOW LOG HEADER');
    return rows[0].Ha_server_state;
  } catch (error) {
    if (!(error instanceof CubridError) || error.code === 'CONNECTION_LOST') throw error;
    return 'standby';
  }
}

/** What a team should know of its server. Call it outside a transaction; it changes nothing. */
export async function describeSite(db: Source): Promise<SiteReport> {
  const { rows } = await db.query<Record<string, string>>(
    `SELECT CHARSET('a') AS [charset], COLLATION('a') AS [collation], DBTIMEZONE() AS server_zone,
       SESSIONTIMEZONE() AS session_zone, CAST(CAST(1.50 AS NUMERIC(3, 2)) AS VARCHAR) AS [numeric],
       UNIX_TIMESTAMP(CURRENT_DATETIME) AS seconds
     FROM db_root`,
  );
  const [root] = rows;
  const now = Date.now();
  const { capabilities } = db;
  const writable = capabilities.shardProxy || (await takesWrites(db));
  return {
    charset: root.charset,
    collation: root.collation,
    serverTimezone: root.server_zone,
    sessionTimezone: root.session_zone,
    clockSkewSeconds: Number(root.seconds) - Math.round(now / 1000),
    writable,
    haState: capabilities.ha ? await haStateOf(db, writable) : undefined,
    settings: settingsOf(capabilities, root.numeric !== '1.50'),
  };
}
