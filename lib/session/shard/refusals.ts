import { CubridError } from '../../errors';
import { Fn } from '../../protocol/constants';
import { analyse } from '../../sql/analysis';
import { scanSql } from '../../sql/scanner';
import { tokenize } from '../../sql/tokens';

const DIRECTLY = "Connect to the shard's own broker for that.";
const NO_LOBS = ['BLOB or CLOB contents', 'Use VARCHAR or BIT VARYING, and bind whole values.'];
const NO_OIDS = ['OIDs', DIRECTLY];
const NO_KEYS = ['generated keys', 'Give each row its key.'];

/** The requests that a proxy does not take: what each is for, and the way round. */
const LACKING = new Map<number, string[]>([
  [Fn.SAVEPOINT, ['savepoints, and so no nested transactions', 'Use one transaction.']],
  [Fn.GENERATED_KEYS, NO_KEYS],
  [Fn.LAST_INSERT_ID, NO_KEYS],
  [Fn.LOB_NEW, NO_LOBS],
  [Fn.LOB_READ, NO_LOBS],
  [Fn.LOB_WRITE, NO_LOBS],
  [Fn.OID_GET, NO_OIDS],
  [Fn.OID_PUT, NO_OIDS],
  [Fn.OID_COMMAND, NO_OIDS],
  [Fn.COLLECTION, NO_OIDS],
  [Fn.EXECUTE_BATCH, ['batches of texts', 'Give one statement and rows of values.']],
  [Fn.NEXT_RESULT, ['texts of several statements', 'Run each by itself.']],
  [Fn.OUT_RESULT_SET, ["procedures' result sets", DIRECTLY]],
]);

export function shardRefusal(message: string, cause?: unknown): CubridError {
  return new CubridError('NOT_SUPPORTED', message, { cause });
}

export function refuseIfLacking(fn: number): void {
  const lack = LACKING.get(fn);
  if (lack) throw shardRefusal(`A SHARD proxy has no ${lack[0]}. ${lack[1]}`);
}

const HINT = /^\/\*\+\s*shard_(key|val|id)\b/i;

function readsSession(sql: string): boolean {
  return tokenize(sql).some(
    ({ key }, at, all) => ['LAST_INSERT_ID', 'ROW_COUNT'].includes(key) && all[at + 1]?.key === '(',
  );
}

/** How a text names its shard. With a bound key, the proxy routes it only when it runs. */
export type Hinting = 'none' | 'written' | 'bound';

/** Refuses a text that a proxy would run wrongly. */
export function checkText(sql: string): Hinting {
  const { commands, changesSession } = analyse(sql);
  if (commands.length > 1) refuseIfLacking(Fn.NEXT_RESULT);
  if (changesSession) {
    throw shardRefusal(
      "A SHARD proxy shares its sessions among clients, so it has no SET statements, no session variables and no timezone but the servers' own. Use setTransactionIsolation() and lockTimeout, and set the rest in cubrid.conf.",
    );
  }
  if (readsSession(sql)) {
    throw shardRefusal(
      'A SHARD proxy shares its sessions among clients, so LAST_INSERT_ID() and ROW_COUNT() could tell of another. Give each row its key, and read rowCount.',
    );
  }
  let hinting: Hinting = 'none';
  let misread = false;
  let afterKey = false;
  for (const { kind, text } of scanSql(sql)) {
    if (afterKey && text.trimStart().startsWith('?')) hinting = 'bound';
    if (text.trim()) afterKey = kind === 'comment' && HINT.exec(text)?.[1].toLowerCase() === 'key';
    if (kind === 'string' || kind === 'name') {
      // The proxy rewrites this hint wherever it stands.
      if (/\/\*\+\s*shard_val/i.test(text)) {
        throw shardRefusal('A SHARD proxy would change quoted text that holds a hint. Bind it.');
      }
      // Its scanner knows backslash escapes, and neither brackets nor backticks.
      misread ||= text.includes('\\') || (!`'"`.includes(text[0]) && /['"?]/.test(text));
    } else if (kind === 'comment' && HINT.test(text)) {
      if (hinting === 'none') hinting = 'written';
      if (!misread) continue;
      throw shardRefusal(
        'A SHARD proxy can misread a hint that follows a backslash, or a name in brackets with a quote or "?" in it. Use onShard() in place of the hint.',
      );
    }
  }
  return hinting;
}

export const HANGS_UP =
  "This SHARD proxy hangs up on a key of another shard than its transaction's.";

const HOW_TO_NAME =
  'Run it inside onShard({ key }, ...) or onShard({ id }, ...), set the property shardId, or put /*+ shard_key */ before the value of the key.';

/** The proxy has one number for all that it cannot route, and words only for a wait that ran out. */
export function unroutable(
  cause: CubridError,
  named: boolean,
  held: number | undefined,
): CubridError {
  if (cause.message.includes('temporarily unavailable')) {
    return new CubridError(
      'DATABASE_UNAVAILABLE',
      "The SHARD proxy got no CAS process for the statement within its SHARD_PROXY_TIMEOUT, and did not run it. The shard's server is down, or all its CAS processes are busy.",
      { errno: cause.errno, cause },
    );
  }
  if (held !== undefined) {
    return shardRefusal(
      `A SHARD proxy keeps a transaction, a batch or an open result on one shard. This connection is on shard ${held}, and the statement is for another. End that work first, or use another connection.`,
      cause,
    );
  }
  return shardRefusal(
    named
      ? "The SHARD proxy finds no one shard for this statement. Its hints, onShard() and all rows of a batch must name the same shard, and a key must be an integer unless the proxy has a hash function of the site's own."
      : `A SHARD proxy must be told the shard of each statement. ${HOW_TO_NAME}`,
    cause,
  );
}
