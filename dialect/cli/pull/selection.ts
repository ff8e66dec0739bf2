import type { CatalogEntry, CatalogTable, Connection, CubridError, TableName } from '../../../lib';
import { compareText, matcher } from '../../../lib/internal';
import { foldName, quoteTable } from '../../core';
import { echo, UsageError } from '../arguments';
import { counted, some, type Terminal } from '../terminal';

/** A table or view to write about. */
export interface Pulled extends CatalogTable {
  /** In lower case, for a table that is not the connected user's. */
  schema: string | undefined;
  /** `name` or `schema.name`. */
  path: string;
  /** The names that mean it in the user's SQL with no owner before them: its own, or synonyms. */
  bareNames: string[];
}

export interface Selection {
  tables: Pulled[];
  /** What was left out, and why. */
  notices: string[];
}

export interface Wanted {
  patterns: readonly string[];
  /** The paths of tables to take as well, if they are still there. */
  kept: readonly string[];
  /** Whether to take the tables that the chosen ones refer to. */
  withTargets: boolean;
}

type Candidate = Omit<Pulled, Exclude<keyof CatalogTable, keyof CatalogEntry>> & { home: boolean };

/** Knex's and TypeORM's own tables, each with its columns, by which a namesake is told from it. */
const BOOKKEEPING = new Map([
  ['knex_migrations', 'id name batch migration_time'],
  ['knex_migrations_lock', 'index is_locked'],
  ['migrations', 'id timestamp name'],
  ['query-result-cache', 'id identifier time duration query result'],
  ['typeorm_metadata', 'type database schema table name value'],
]);

export function keyOf({ owner, name }: Required<TableName>): string {
  return JSON.stringify([owner, name]);
}

function isBookkeeping({ name, columns }: CatalogTable): boolean {
  const names = columns.map((column) => column.name);
  return (
    BOOKKEEPING.get(name)
      ?.split(' ')
      .every((column) => names.includes(column)) ?? false
  );
}

async function candidatesOf(db: Connection, notices: string[]): Promise<Candidate[]> {
  const catalog = db.getMetaData().getCatalogReader();
  const candidates = new Map<string, Candidate>();
  for (const entry of await catalog.listVisible()) {
    const home = entry.owner === db.user;
    const schema = home ? undefined : foldName(entry.owner);
    const path = home ? entry.name : `${schema}.${entry.name}`;
    const bareNames = home || !db.capabilities.schemas ? [entry.name] : [];
    candidates.set(keyOf(entry), { ...entry, schema, path, bareNames, home });
  }
  for (const { name, target } of await catalog.listSynonyms()) {
    const candidate = candidates.get(keyOf(target));
    if (candidate) Object.assign(candidate, { home: true }).bareNames.push(name);
    else notices.push(`${name}: left out, since this synonym leads to no table that you may read.`);
  }
  return [...candidates.values()];
}

/** A pattern without an owner means the user's own tables, and only failing those anyone's. */
function matching(pattern: string, candidates: readonly Candidate[]): Candidate[] {
  const like = pattern.replace(/[\\_]/g, '\\$&').replaceAll('*', '%').replaceAll('?', '_');
  const matches = matcher(like.normalize('NFC'));
  const home = candidates.filter((one) => one.home && one.bareNames.some(matches));
  if (home.length > 0) return home;
  const qualified = pattern.includes('.');
  return candidates.filter(({ owner, name }) => matches(qualified ? `${owner}.${name}` : name));
}

function choose(candidates: readonly Candidate[], { patterns, kept }: Wanted): Candidate[] {
  const taking = patterns.filter((pattern) => !pattern.startsWith('!'));
  const chosen = new Set(candidates.filter(({ path }) => kept.includes(path)));
  for (const pattern of taking.length > 0 ? taking : ['*']) {
    const found = matching(pattern, candidates);
    if (found.length === 0) {
      throw new UsageError(`--tables ${echo(pattern)} matches no table or view that you may read.`);
    }
    for (const candidate of found) chosen.add(candidate);
  }
  for (const pattern of patterns.filter((one) => one.startsWith('!'))) {
    // One at a time, so that it leaves out the tables of every owner.
    for (const one of chosen) if (matching(pattern.slice(1), [one]).length > 0) chosen.delete(one);
  }
  return [...chosen];
}

async function describe(
  db: Connection,
  chosen: readonly Candidate[],
  terminal: Terminal,
): Promise<Pulled[]> {
  const catalog = db.getMetaData().getCatalogReader();
  const byKey = new Map(chosen.map((one) => [keyOf(one), one]));
  const show = (count: number) => terminal.progress(`Reading tables: ${count} of ${chosen.length}`);
  show(0);
  return (await catalog.readMany(chosen, show)).map((table) => {
    const { schema, path, bareNames } = byKey.get(keyOf(table))!;
    return { ...table, schema, path, bareNames };
  });
}

/** Why no query can read it. A view outlives the tables and columns that it names. */
async function faultOf(db: Connection, table: Pulled): Promise<string | undefined> {
  if (table.columns.length === 0) return 'it has no columns';
  if (table.kind === 'table') return undefined;
  const name = quoteTable({ owner: table.schema, name: table.name });
  return db.query(`SELECT * FROM ${name} WHERE 1 = 0`).then(
    () => undefined,
    (error: CubridError) => {
      if (!['SYNTAX_ERROR', 'SEMANTIC_ERROR', 'PERMISSION_DENIED'].includes(error.code))
        throw error;
      return 'the server can no longer run the query of this view';
    },
  );
}

function otherOwners(left: readonly Candidate[]): string[] {
  const owners = [...new Set(left.flatMap(({ schema }) => schema ?? []))];
  if (owners.length === 0) return [];
  return [
    `You may also read ${counted(left.length, 'table')} of ${some(owners)}. To pull those too, give --tables '*,${owners[0]}.*'.`,
  ];
}

/** The user's own tables come first, and so get the plainest names. */
export async function selectTables(
  db: Connection,
  wanted: Wanted,
  terminal: Terminal,
): Promise<Selection> {
  const notices: string[] = [];
  const candidates = await candidatesOf(db, notices);
  if (candidates.length === 0) {
    throw new Error(`${db.user} may read no table. Connect as the tables' owner, or grant SELECT.`);
  }
  const left = new Map(candidates.map((one) => [keyOf(one), one]));
  const named = new Set([...wanted.patterns.map(foldName), ...wanted.kept]);
  const tables: Pulled[] = [];
  for (let next = choose(candidates, wanted); next.length > 0;) {
    for (const one of next) left.delete(keyOf(one));
    const described = await describe(db, next, terminal);
    for (const table of described.filter((one) => !isBookkeeping(one) || named.has(one.path))) {
      const fault = await faultOf(db, table);
      if (fault) notices.push(`${table.path}: left out, since ${fault}.`);
      else tables.push(table);
    }
    const keys = wanted.withTargets ? described.flatMap(({ foreignKeys }) => foreignKeys) : [];
    next = [...new Set(keys.flatMap((key) => left.get(keyOf(key.referencedTable)) ?? []))];
  }
  if (tables.length === 0) throw new Error('No table is left to pull. Name some with --tables.');
  const others = [...left.values()].filter(({ name }) => !BOOKKEEPING.has(name));
  if (wanted.patterns.length === 0) notices.push(...otherOwners(others));
  tables.sort((a, b) => compareText(a.schema ?? '', b.schema ?? '') || compareText(a.name, b.name));
  return { tables, notices };
}
