// Where a Knex query's own rows are read, so that they get the declared spelling of their columns.
import { pipeline, Transform, type Readable } from 'node:stream';
import type { Connection, QueryOptions, QueryResult, Row } from '../../../lib';
import { outlineSelect, type SelectOutline } from '../../../lib/internal';
import { queryStandard, streamStandard } from '../../core/selects';
import { caseless, type Premises, type SpellingOptions } from '../../core';
import { respelt, withSpellings, type Spelling } from './spellings';

const KEPT_OUTLINES = 1000;
const LONGEST_KEPT_TEXT = 8192;
const outlines = new Map<string, SelectOutline | undefined>();

/** The outline of a query whose labels depend on its tables, if they are to be spelt. */
export function starredOutline(options: SpellingOptions, sql: string): SelectOutline | undefined {
  if (options.columnCase !== 'declared' || !sql.includes('*')) return undefined;
  if (outlines.has(sql)) return outlines.get(sql);
  const outline = outlineSelect(sql);
  const starred = outline?.items.some(({ star }) => star) ? outline : undefined;
  if (outlines.size >= KEPT_OUTLINES) outlines.clear();
  if (sql.length <= LONGEST_KEPT_TEXT) outlines.set(sql, starred);
  return starred;
}

function allLowerCase(spellings: readonly Spelling[]): boolean {
  return spellings.flat().every((spelling) => spelling === caseless(spelling));
}

function relyingOn(premises: Premises, options: QueryOptions): QueryOptions {
  return { ...options, premises: [...(options.premises ?? []), ...premises] };
}

/** Rows are read as arrays, since two columns that differ only in case have one label on the server. */
function rowMaker(labels: readonly string[]): (cells: unknown[]) => Row {
  // A copy owns each name already, so that `__proto__` is only a column.
  const template: Row = Object.fromEntries(labels.map((label) => [label, null]));
  return (cells) => {
    const row = { ...template };
    for (let at = 0; at < labels.length; at++) row[labels[at]] = cells[at];
    return row;
  };
}

function namesOf(columns: ReadonlyArray<{ name: string }> = []): string[] {
  return columns.map(({ name }) => name);
}

/** `db.query`, for the statement whose rows the user gets. */
export function queryLabelled(
  config: SpellingOptions,
  db: Connection,
  sql: string,
  values: readonly unknown[] | undefined,
  options: QueryOptions,
): Promise<QueryResult<unknown>> {
  const outline = starredOutline(config, sql);
  if (!outline) return queryStandard<unknown>(db, sql, values, options);
  const read = async (spellings: Spelling[], premises: Premises): Promise<QueryResult<unknown>> => {
    const checked = relyingOn(premises, options);
    if (allLowerCase(spellings)) return queryStandard<unknown>(db, sql, values, checked);
    const result = await queryStandard<unknown[]>(db, sql, values, {
      ...checked,
      rowMode: 'array',
    });
    const labels = respelt(namesOf(result.columns), spellings);
    return {
      ...result,
      columns: result.columns.map((column, at) => ({ ...column, name: labels[at] })),
      rows: options.rowMode === 'array' ? result.rows : result.rows.map(rowMaker(labels)),
    };
  };
  return withSpellings(config, db, outline, read, options);
}

/** `db.stream`, for the same. */
export function streamLabelled(
  config: SpellingOptions,
  db: Connection,
  sql: string,
  values: readonly unknown[] | undefined,
  options: QueryOptions,
): Promise<Readable> {
  const outline = options.rowMode === 'array' ? undefined : starredOutline(config, sql);
  if (!outline) return streamStandard(db, sql, values, options);
  const open = async (spellings: Spelling[], premises: Premises): Promise<Readable> => {
    const checked = relyingOn(premises, options);
    const arrays = await streamStandard(db, sql, values, { ...checked, rowMode: 'array' });
    // By then the statement has run, or has shown that a description is stale.
    await arrays.start();
    const toRow = rowMaker(respelt(namesOf(arrays.columns), spellings));
    const rows = new Transform({
      objectMode: true,
      transform: (cells: unknown[], _encoding, done) => done(null, toRow(cells)),
      // Its reader gives the connection back when it closes, so the cursor must be closed first.
      destroy: (error, done) => {
        if (arrays.closed) done(error);
        else arrays.once('close', () => done(error)).destroy();
      },
    });
    return pipeline(arrays, rows, () => {});
  };
  return withSpellings(config, db, outline, open, options);
}

/** The labels that a SELECT has, for the columns of a view. No row of it is read. */
export async function labelsOfSelect(
  config: SpellingOptions,
  db: Connection,
  sql: string,
): Promise<string[]> {
  await using statement = await db.prepareStatement(sql);
  const labels = namesOf(statement.columns);
  const outline = outlineSelect(sql);
  if (!outline) return labels;
  return withSpellings(config, db, outline, async (spellings, premises) => {
    if (premises.length > 0) await db.query('SELECT 1 FROM db_root', [], { premises });
    return respelt(labels, spellings);
  });
}
