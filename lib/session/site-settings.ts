// What a site's cubrid.conf changes, and how a session keeps values exact under it. No statement
// reads a parameter, so each is known by what it does to a query.

import { CubridError } from '../errors';
import { readBatch } from '../protocol/replies';
import * as requests from '../protocol/requests';
import type { Writer } from '../protocol/writer';
import { type Analysis, analyse } from '../sql/analysis';
import { replaceTokens } from '../sql/readers';
import { contentOf } from '../sql/tokens';
import type { Capabilities, SiteCapabilities } from './capabilities';
import type { Link } from './transport/link';

type Probed = Omit<SiteCapabilities, 'maxStringBytes' | 'shardProxy'>;

const NULL_ON_ERRORS = 'return_null_on_function_errors';

const BACKSLASH_PROBE = String.raw`SELECT 1 FROM db_root WHERE LENGTH('\\') = 1`;

const PROBES = [
  BACKSLASH_PROBE,
  `SELECT 1 FROM db_root WHERE '' IS NULL`,
  `SELECT 1 FROM db_root WHERE LENGTH("charset") = LENGTH('charset')`,
  `SELECT 1 FROM db_root WHERE 'a' LIKE 'a'`,
  `SELECT 1 + 'is ${NULL_ON_ERRORS} on?' FROM db_root`,
  // Each node of an HA group applies the logs of another.
  'SELECT 1 FROM db_ha_apply_info',
];

function batchOf(texts: readonly string[]): Writer {
  return requests.executeBatch(
    texts.map((text) => Buffer.from(text)),
    0,
    false,
  );
}

/** One request, which the broker does not count as a failure when an entry fails. */
async function runAll(link: Link, texts: readonly string[]): Promise<Array<number | CubridError>> {
  return readBatch(await link.send(batchOf(texts)), true, link.message);
}

/** A SHARD proxy takes no batch of texts, so there each query goes through `select`. */
export async function probeSite(
  link: Link,
  select: (analysis: Analysis) => Promise<unknown[]>,
): Promise<Probed> {
  const alone = (text: string): Promise<number | CubridError> =>
    select(analyse(text)).then(
      (rows) => rows.length,
      (error: CubridError) => (link.failure ? Promise.reject(error) : error),
    );
  const outcomes = await (link.info.proxy ? Promise.all(PROBES.map(alone)) : runAll(link, PROBES));
  const [escapes, empty, quotesText, like, lenient, ha] = outcomes.map(
    (rows) => typeof rows === 'number' && rows > 0,
  );
  return {
    emptyStringIsNull: empty,
    ansiQuotes: !quotesText,
    backslashEscapes: escapes,
    likeNeedsEscape: escapes || !like,
    nullOnFunctionErrors: lenient,
    ha,
  };
}

function setting(assignment: string): string {
  return `SET SYSTEM PARAMETERS '${assignment}'`;
}

/**
 * The index views hold a LIKE without ESCAPE, which such a site passes only where backslashes escape.
 * It lets no session turn that off again, so it stays on.
 */
function needsEscapesOn({ likeNeedsEscape, backslashEscapes, shardProxy }: Capabilities): boolean {
  return likeNeedsEscape && !backslashEscapes && !shardProxy;
}

/**
 * Turns off, for this session alone, the settings under which the server stores another value than
 * it was given. A proxy shares its sessions among clients, so there nothing can be set.
 */
export async function makeStrict(
  link: Link,
  capabilities: Capabilities,
  strictValues: boolean,
): Promise<void> {
  const { refusesLongStrings, nullOnFunctionErrors, shardProxy } = capabilities;
  if (shardProxy) {
    if (!nullOnFunctionErrors || !strictValues) return;
    throw new CubridError(
      'NOT_SUPPORTED',
      `This server has ${NULL_ON_ERRORS}=yes, under which a write stores NULL for a value that it cannot convert, and a SHARD proxy lets no session turn it off. Set it to no in cubrid.conf, or connect with strictValues=false.`,
    );
  }
  const assignments = [
    'alter_table_change_type_strict=yes',
    'add_column_update_hard_default=no',
    ...(refusesLongStrings && strictValues ? ['allow_truncated_string=no'] : []),
    ...(nullOnFunctionErrors ? [`${NULL_ON_ERRORS}=no`] : []),
    ...(needsEscapesOn(capabilities) ? ['no_backslash_escapes=no'] : []),
  ];
  const outcomes = await runAll(link, assignments.map(setting));
  const at = outcomes.findIndex((outcome) => outcome instanceof CubridError);
  if (at < 0) return;
  const message = `The server refused to set ${assignments[at]} for this session, without which it may store a damaged value.`;
  throw new CubridError('NOT_SUPPORTED', message, { cause: outcomes[at] });
}

/** What one session's statements need on an unusual site. */
export class SiteRules {
  /** As the session has it now: SQL can change it. */
  backslashEscapes: boolean;
  #lenientQueries: boolean;

  constructor(readonly capabilities: Capabilities) {
    this.backslashEscapes = capabilities.backslashEscapes || needsEscapesOn(capabilities);
    this.#lenientQueries = capabilities.nullOnFunctionErrors && !capabilities.shardProxy;
  }

  /** After a SET statement. */
  async follow(link: Link): Promise<void> {
    const escapes = (await runAll(link, [BACKSLASH_PROBE]))[0] === 1;
    if (escapes === this.backslashEscapes) return;
    this.backslashEscapes = escapes;
    link.statements.clear();
    applySiteRules(link, this);
  }

  /** A query stores nothing, and the site's own queries rely on its NULL for an error. */
  isLenient({ text, commands, changesSession }: Analysis): boolean {
    // From here on the parameter is the user's to set.
    if (changesSession && text.toLowerCase().includes(NULL_ON_ERRORS)) this.#lenientQueries = false;
    return this.#lenientQueries && commands.length === 1 && commands[0] === 'SELECT';
  }

  /** After such a query, and on a new socket, since the last may have been lost during one. */
  repay(link: Link): void {
    if (this.#lenientQueries) link.post(batchOf([setting(`${NULL_ON_ERRORS}=no`)]));
  }
}

/** Only for links to a site that needs any. */
const rulesOf = new WeakMap<Link, SiteRules>();

export function applySiteRules(link: Link, rules: SiteRules): void {
  const { ansiQuotes, nullOnFunctionErrors } = rules.capabilities;
  if (!ansiQuotes || nullOnFunctionErrors || rules.backslashEscapes) rulesOf.set(link, rules);
}

/**
 * The text to send, for every PREPARE and batch. On any site a double-quoted word is a name, and a
 * backslash in a literal is a backslash, as the scanner and all that quotes for it take them.
 */
export function siteText(link: Link, given: string): string {
  // The server drops the last byte of a bare Korean name that ends the text.
  const text = given.charCodeAt(given.length - 1) > 0x7f ? `${given} ` : given;
  const rules = rulesOf.get(link);
  if (!rules) return text;
  const brackets = !rules.capabilities.ansiQuotes && text.includes('"');
  const doubles = rules.backslashEscapes && text.includes('\\');
  if (!brackets && !doubles) return text;
  return replaceTokens(text, (token) => {
    if (token.kind === 'string') return doubles ? token.text.replaceAll('\\', '\\\\') : undefined;
    if (!brackets || !token.text.startsWith('"')) return undefined;
    // Left in its quotes it would be text, and in brackets it could end early.
    if (token.text.includes(']') || token.text.length < 3 || !token.text.endsWith('"')) {
      throw new CubridError(
        'SYNTAX_ERROR',
        `${token.text.slice(0, 40)} is not a valid name. Write text in single quotes.`,
      );
    }
    return `[${contentOf(token)}]`;
  });
}

/** Sets what the statement needs, at no round trip. Call the result when the statement has run. */
export function lendParameters(link: Link, analysis: Analysis): (() => void) | undefined {
  const rules = rulesOf.get(link);
  if (!rules?.isLenient(analysis)) return undefined;
  link.post(batchOf([setting(`${NULL_ON_ERRORS}=yes`)]));
  return () => rules.repay(link);
}
