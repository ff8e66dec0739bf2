// Runs the statements that the dialects' users wrote, with a query's names meaning what they do in
// standard SQL.
import {
  CubridError,
  type Connection,
  type QueryOptions,
  type QueryResult,
  type Row,
  type RowStream,
} from '../../lib';
import { applyEdits, nameRepairsOf, storedName, type NameRepairs } from '../../lib/internal';

const KEPT_TEXTS = 1000;
const LONGEST_KEPT_TEXT = 16_384;
const repairsByText = new Map<string, NameRepairs | undefined>();

/** The repaired texts, for each pool, since they depend on its tables. */
const repaired = new WeakMap<NameRepairs, WeakMap<object, string>>();

function repairsOf(sql: string): NameRepairs | undefined {
  if (repairsByText.has(sql)) return repairsByText.get(sql);
  const repairs = typeof sql === 'string' ? nameRepairsOf(sql) : undefined;
  if (repairsByText.size >= KEPT_TEXTS) repairsByText.clear();
  if (sql?.length <= LONGEST_KEPT_TEXT) repairsByText.set(sql, repairs);
  return repairs;
}

function isAboutNames(error: unknown): boolean {
  return error instanceof CubridError && ['SEMANTIC_ERROR', 'SYNTAX_ERROR'].includes(error.code);
}

/** None for a query that cannot stand alone. The whole statement then shows what is wrong. */
async function labelsOf(db: Connection, query: string): Promise<string[]> {
  try {
    await using statement = await db.prepareStatement(query);
    return statement.columns.map(({ name }) => storedName(name));
  } catch (error) {
    if (isAboutNames(error)) return [];
    throw error;
  }
}

async function repair(db: Connection, sql: string, repairs: NameRepairs): Promise<string> {
  const edits = [...repairs.edits];
  for (const question of repairs.questions) {
    edits.push(...question.edits(await labelsOf(db, question.query)));
  }
  const text = applyEdits(sql, edits);
  repaired.set(repairs, (repaired.get(repairs) ?? new WeakMap()).set(db.family, text));
  return text;
}

/** `db.query`. A repair that its tables have outdated fails, and is then made again. */
export function queryStandard<R = Row>(
  db: Connection,
  sql: string,
  values?: readonly unknown[],
  options?: QueryOptions,
): Promise<QueryResult<R>> {
  const repairs = repairsOf(sql);
  if (!repairs) return db.query<R>(sql, values, options);
  const run = async (): Promise<QueryResult<R>> => {
    const known = repaired.get(repairs)?.get(db.family);
    try {
      if (known) return await db.query<R>(known, values, options);
    } catch (error) {
      if (!isAboutNames(error)) throw error;
    }
    return db.query<R>(await repair(db, sql, repairs), values, options);
  };
  // A commit that was called later must not overtake the query.
  return db.inTransaction ? db.alone(run, options?.signal) : run();
}

/** `db.stream` in the same way. */
export async function streamStandard(
  db: Connection,
  sql: string,
  values?: readonly unknown[],
  options?: QueryOptions,
): Promise<RowStream> {
  const repairs = repairsOf(sql);
  return db.stream(repairs ? await repair(db, sql, repairs) : sql, values, options);
}
