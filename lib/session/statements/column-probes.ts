// What no reply states of a column, and a small query can tell: collation, index, ENUM members.
import { CubridError, hasErrno } from '../../errors';
import { readBlockSize, readExecuted, readPrepared } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import { replaceTokens } from '../../sql/readers';
import { quoteIdentifier, storedName } from '../../sql/identifiers';
import { writeValues } from '../../values/encode';
import type { TextRules } from '../../values/long-lists';
import type { TypedPlace } from '../../values/placed-values';
import { RowReader } from '../../values/rows';
import type { Operation } from '../operation';
import { onAnyShard } from '../shard/route';
import { siteText } from '../site-settings';

/** After these the statement must not go on: they have ended a wait, or its transaction. */
const STOPPING = new Set([
  'DEADLOCK',
  'LOCK_TIMEOUT',
  'QUERY_CANCELLED',
  'QUERY_TIMEOUT',
  'PROTOCOL_ERROR',
]);

/** Whether a question of the client's own has merely gone unanswered. */
export function isUnanswered({ link }: Operation, error: unknown): error is CubridError {
  return !link.failure && error instanceof CubridError && !STOPPING.has(error.code);
}

/** Runs a query of one row for each list of values, in one flight. */
async function firstRows(
  { link, context, timeout }: Operation,
  sql: string,
  runs: ReadonlyArray<readonly unknown[]>,
): Promise<Array<PromiseSettledResult<unknown[]>>> {
  const text = context.charset.encode(siteText(link, sql));
  const { handle, shape } = readPrepared(await link.send(requests.prepare(text, 0)), link.text);
  const reader = new RowReader(shape.columns, context);
  const run = async (values: readonly unknown[]): Promise<unknown[]> => {
    const execution = { handle, flags: 0, maxRows: 0, fetch: true, commit: false, timeout };
    const request = requests.execute(execution);
    writeValues(request, values, context);
    const reply = await link.send(request);
    readExecuted(reply, link.text);
    const rows: unknown[][] = [];
    reader.readRows(reply, readBlockSize(reply), true, rows);
    return rows[0];
  };
  return Promise.allSettled(runs.map(run)).finally(() => link.post(requests.closeHandle(handle)));
}

interface Origin {
  ctes: string;
  column: string;
  from: string;
}

/** The column's own table where the server names one, which is far cheaper than a statement's FROM. */
function originOf({ target, subject }: TypedPlace): Origin | undefined {
  if (target?.name && target.table) {
    const dot = target.table.indexOf('.');
    const parts = [target.table.slice(0, Math.max(0, dot)), target.table.slice(dot + 1)];
    const from = parts.filter(Boolean).map(quoteIdentifier).join('.');
    return { ctes: '', column: quoteIdentifier(target.name), from };
  }
  if (!subject || subject.sql === '*') return undefined;
  const [ctes, column, from] = [subject.source.ctes, subject.sql, subject.source.from].map((sql) =>
    replaceTokens(sql, ({ key }) => (key === '?' ? 'NULL' : undefined)),
  );
  return { ctes, column, from };
}

/** Null if it cannot be told. */
export async function readTextRules(op: Operation, place: TypedPlace): Promise<TextRules | null> {
  const origin = originOf(place);
  if (!origin) return null;
  const { ctes, column, from } = origin;
  const padding = `CASE WHEN CAST('a' AS VARCHAR) = CAST('a ' AS VARCHAR) THEN 1 ELSE 0 END`;
  const sql = `${ctes}SELECT COLLATION(NVL(MAX(${column}), 'a')), ${padding} FROM ${from} WHERE 1 = 0`;
  try {
    const [outcome] = await firstRows(op, sql, [[]]);
    if (outcome.status === 'rejected') throw outcome.reason;
    const [collation, padded] = outcome.value;
    return { collation: collation as string, ignoresPadding: padded === 1 };
  } catch (error) {
    if (isUnanswered(op, error)) return null;
    throw error;
  }
}

const UNINDEXED = `SELECT COUNT(*) FROM db_class WHERE class_name = ? AND class_type = 'CLASS'
  AND NOT EXISTS (SELECT 1 FROM db_index_key WHERE class_name = ? AND key_attr_name = ? AND key_order = 0)`;

/** False also where it cannot be told, as for the column of a view. */
export async function isUnindexed(op: Operation, { target }: TypedPlace): Promise<boolean> {
  if (!target?.name || !target.table || target.keyed) return false;
  const table = target.table.slice(target.table.indexOf('.') + 1);
  try {
    const [outcome] = await firstRows(op, UNINDEXED, [[table, table, storedName(target.name)]]);
    if (outcome.status === 'rejected') throw outcome.reason;
    return Number(outcome.value[0]) > 0;
  } catch (error) {
    if (isUnanswered(op, error)) return false;
    throw error;
  }
}

const CANNOT_COERCE = -181;

/**
 * Each text's position among the members of an ENUM, from 1, by the column's collation. It is 0 for
 * no member, and undefined if that cannot be told. LAG converts its default to its column's type.
 */
export async function readPositions(
  op: Operation,
  place: TypedPlace,
  texts: readonly string[],
): Promise<Array<number | undefined>> {
  const origin = originOf(place);
  if (!origin) return [];
  const { ctes, column, from } = origin;
  // The false condition spares reading any row, but the server then takes the table out of the
  // query, and would reuse the plan for another table. A subquery that never runs keeps it in.
  const mention = `CASE WHEN [#text] IS NULL THEN (SELECT COUNT(*) FROM ${from} WHERE [#text] IS NULL) END`;
  const members = `SELECT LAG([#column], 1, [#text]) OVER (ORDER BY [#text]) AS m, ${mention} AS u
    FROM (SELECT CAST(? AS VARCHAR) AS [#text] FROM db_root) s
    LEFT JOIN (SELECT ${column} AS [#column] FROM ${from} WHERE 1 = 0) t ON 1 = 0`;
  const sql = `${ctes}SELECT CAST(m AS INTEGER) FROM (${members}) p WHERE u IS NULL`;
  const unknown = (error: unknown): undefined => {
    if (!isUnanswered(op, error)) throw error;
  };
  const runs = texts.map((text) => [text]);
  const ask = (): ReturnType<typeof firstRows> => firstRows(op, sql, runs);
  const outcomes = (await (op.link.proxy ? onAnyShard(ask) : ask()).catch(unknown)) ?? [];
  return outcomes.map((outcome) => {
    // Some sites have NULL in the error's place.
    if (outcome.status === 'fulfilled') return (outcome.value[0] as number | null) ?? 0;
    return hasErrno(outcome.reason, CANNOT_COERCE) ? 0 : unknown(outcome.reason);
  });
}
