// The server states no type for most placeholders in conditions, and never a column's name. It
// does for the columns of a query, so each thing that a placeholder stands beside is put into a
// SELECT, which is prepared and never run.
import { Codeset, Errno, Type, TYPE_NAMES } from '../../protocol/constants';
import { readPrepared, type WireColumn, type WireType } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Source, Subject } from '../../sql/placeholder-places';
import { readName } from '../../sql/readers';
import type { ValueTarget, ValueType } from '../../values/column-type';
import type { Operation } from '../operation';
import { siteText } from '../site-settings';
import { isUnanswered } from './column-probes';

const CHARSETS = new Map<number, string>([
  [Codeset.BINARY, 'binary'],
  [Codeset.ISO_8859_1, 'iso88591'],
  [Codeset.EUC_KR, 'euckr'],
  [Codeset.UTF_8, 'utf8'],
]);

type Stated = WireType & { precision?: number; scale?: number; table?: string };

function typeOf({ type, elementType, precision = 0, scale }: Stated): ValueType {
  const name = TYPE_NAMES.get(type) ?? 'NULL';
  if (elementType !== Type.NULL) {
    return { name, elements: [{ name: TYPE_NAMES.get(elementType) ?? 'NULL' }] };
  }
  if (precision <= 0) return { name };
  if (type === Type.NUMERIC) return { name, precision, scale };
  return type >= Type.CHAR && type <= Type['BIT VARYING'] ? { name, length: precision } : { name };
}

/** A column or a placeholder as the server states it. */
export function targetOf(name: string, stated: Stated): ValueTarget {
  return { name, type: typeOf(stated), charset: CHARSETS.get(stated.codeset), table: stated.table };
}

async function columnsOf(op: Operation, sql: string, mayRetry = true): Promise<WireColumn[]> {
  const { link, context } = op;
  try {
    const text = context.charset.encode(siteText(link, sql));
    if (link.proxy) return await link.proxy.columnsOf(text);
    const reply = await link.send(requests.prepare(text, 0));
    const { handle, shape } = readPrepared(reply, link.text);
    link.post(requests.closeHandle(handle));
    return shape.columns;
  } catch (error) {
    if (!isUnanswered(op, error)) throw error;
    // A proxy that could not ask has said nothing of the subject, and its values would go unchecked.
    if (error.code === 'DATABASE_UNAVAILABLE' || error.errno === Errno.STALE_HANDLE) throw error;
    if (error.errno === Errno.TOO_MANY_HANDLES && mayRetry) {
      link.statements.clear();
      return columnsOf(op, sql, false);
    }
    return [];
  }
}

/** Inside the queries that enclose it, so that it can name their columns too. */
function nested(sql: string, source: Source): string {
  const query = `SELECT ${sql} FROM ${source.from}`;
  return source.outer ? nested(`(${query})`, source.outer) : query;
}

function named({ context }: Operation, { sql }: Subject, stated: WireColumn): ValueTarget {
  // A broker states its MAX_STRING_LENGTH for every longer column.
  const column = stated.precision === context.maxStringBytes ? { ...stated, precision: 0 } : stated;
  if (sql === '*') return targetOf(column.label, column);
  const name = readName(sql);
  const target = targetOf(name?.rest === '' ? name.parts[name.parts.length - 1] : '', column);
  return { ...target, keyed: column.primaryKey || column.unique || column.foreignKey };
}

/** Past this, asking for each of a failed query's subjects by itself costs more than it tells. */
const MAX_RETRIES = 16;

type Targets = Map<Subject, ValueTarget>;

async function describeGroup(op: Operation, subjects: Subject[], targets: Targets): Promise<void> {
  const { source, sql: first } = subjects[0];
  const items = [...new Set(subjects.map(({ sql }) => sql))];
  let columns: Array<WireColumn | undefined> = await columnsOf(
    op,
    `${source.ctes}SELECT ${items.join(', ')} FROM ${source.from}`,
  );
  const retry = columns.length === 0 && first !== '*' && (items.length > 1 || source.outer);
  if (retry && items.length <= MAX_RETRIES) {
    const select = async (sql: string): Promise<WireColumn | undefined> =>
      (await columnsOf(op, source.ctes + sql))[0];
    // Selected from its own source, a column also names its table.
    const alone = async (sql: string, own: Source | undefined): Promise<WireColumn | undefined> =>
      own
        ? ((await select(`SELECT ${sql} FROM ${own.from}`)) ?? alone(sql, own.outer))
        : source.outer && select(nested(sql, source));
    columns = await Promise.all(items.map((sql) => alone(sql, source)));
  }
  const positions = new Map(items.map((sql, at) => [sql, at]));
  for (const subject of subjects) {
    const column = columns[subject.position ?? positions.get(subject.sql) ?? -1];
    if (column && column.type !== Type.NULL) targets.set(subject, named(op, subject, column));
  }
}

/** The requests leave at once. A subject that cannot be selected is left out. */
export async function describeSubjects(
  op: Operation,
  subjects: Iterable<Subject>,
): Promise<Targets> {
  const groups = new Map<string, Subject[]>();
  for (const subject of subjects) {
    const { ctes, from, outer } = subject.source;
    const key = [subject.sql === '*', ctes, from, outer?.from].join('\0');
    const group = groups.get(key);
    if (group) group.push(subject);
    else groups.set(key, [subject]);
  }
  const targets: Targets = new Map();
  await Promise.all(Array.from(groups.values(), (group) => describeGroup(op, group, targets)));
  // A column comes before an alias of the same name.
  const aliases = [...groups.values()].flat().filter((one) => one.aliased && !targets.has(one));
  if (aliases.length === 0) return targets;
  const meant = aliases.map(({ aliased, source }): Subject => ({ sql: aliased!, source }));
  const found = await describeSubjects(op, meant);
  aliases.forEach((alias, at) => found.has(meant[at]) && targets.set(alias, found.get(meant[at])!));
  return targets;
}
