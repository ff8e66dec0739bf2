import { hasErrno } from '../../errors';
import { Errno, returnsRows } from '../../protocol/constants';
import { readNextResult, type Shape } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import { analyse, type Analysis } from '../../sql/analysis';
import { spreadLists } from '../../sql/array-lists';
import { readAllRows, release, type Rows, rowsOf } from '../../session/statements/blocks';
import { execute, type Execution } from '../../session/statements/execute';
import type { Operation } from '../../session/operation';
import { CacheVisit } from '../../session/statements/result-cache';
import { integerAs } from '../../values/decode';
import { type Column, type Row, RowReader } from '../../values/rows';
import { type QueryOptions, withOverrides } from '../connection/call-options';
import { type GeneratedKey, insertWithKeys } from '../keys/generated-keys';
import type { Inserted } from '../keys/key-list';
import { resolveReferences } from '../results/references';
import type { Scope } from '../connection/scope';
import { withUploads } from '../lobs/uploads';
import { runScript } from './script';

export interface QueryResult<R = Row> {
  rows: R[];
  columns: readonly Column[];
  /** The rows that the statement returned or changed. */
  rowCount: number;
  /** The statement's first keyword, in upper case. */
  command: string;
  /** With the `generatedKeys` option: one for each row that got a generated key, in row order. */
  generatedKeys?: GeneratedKey[];
  /** For a text of several statements, the result of each. The other fields are the last one's. */
  results?: Array<QueryResult<R>>;
}

type Result = QueryResult<unknown>;

const NO_COLUMNS: readonly Column[] = Object.freeze([]);

export function changed(command: string, rowCount: number): Result {
  return { rows: [], columns: NO_COLUMNS, rowCount, command };
}

export async function readResult(
  scope: Scope,
  op: Operation,
  source: Rows,
  command: string,
): Promise<Result> {
  const rows = await readAllRows(op, source);
  const { columns, mayRefer, context } = source.reader;
  if (mayRefer) await resolveReferences(rows, { scope, link: op.link, context });
  return { rows, columns, rowCount: rows.length, command };
}

async function readSeveral(
  scope: Scope,
  op: Operation,
  execution: Execution,
  { commands }: Analysis,
  arrays: boolean,
): Promise<Result> {
  const { handle } = execution.prepared;
  const results: Result[] = [];
  let next: { count: number; shape: Shape } = {
    count: execution.count,
    shape: execution.prepared.shape,
  };
  for (;;) {
    const command = commands[results.length] ?? '';
    if (returnsRows(next.shape.statementType)) {
      const reader = new RowReader(next.shape.columns, op.context);
      const source = { handle, total: next.count, first: undefined, reader, arrays };
      results.push(await readResult(scope, op, source, command));
    } else {
      results.push(changed(command, next.count));
    }
    if (results.length === execution.statements) return { ...results[results.length - 1], results };
    next = readNextResult(await op.link.send(requests.nextResult(handle)), op.link.text);
  }
}

/** Runs a statement in an operation that has its turn, and reads all that it returns. */
export async function collect(
  scope: Scope,
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[],
  options: QueryOptions,
): Promise<Result> {
  if (analysis.script) {
    const results = await runScript(op, analysis.script, values, {
      run: (part, own) => collect(scope, op, part, own, options),
      changed,
    });
    return {
      ...results[results.length - 1],
      results: results.flatMap((one) => one.results ?? one),
    };
  }
  const { maxRows, premises, triggerless } = options;
  const { stage } = op;
  for (let attempt = 1; ; attempt++) {
    const cache = maxRows ? undefined : new CacheVisit(scope.session.results, analysis.text);
    try {
      const execution = await execute(op, analysis, values, {
        whole: true,
        maxRows,
        cache,
        premises,
        triggerless,
      });
      return await readExecution(scope, op, analysis, execution, options, cache);
    } catch (error) {
      // A query can make a standby log housekeeping of its own, and then refuse the query's commit.
      const alone = op.autoCommit && !op.defersCommit && !op.besideCursors;
      const read = analysis.repeatable && analysis.commands[0] === 'SELECT';
      if (attempt > 1 || !alone || !read || !hasErrno(error, Errno.READ_ONLY)) throw error;
      op.stage = stage;
    }
  }
}

/** Reads all that a statement has returned, and frees its handle. */
export async function readExecution(
  scope: Scope,
  op: Operation,
  analysis: Analysis,
  execution: Execution,
  { rowMode }: QueryOptions,
  cache?: CacheVisit,
): Promise<Result> {
  const [command] = analysis.commands;
  const arrays = rowMode === 'array';
  let cursorOpen = false;
  try {
    if (execution.statements > 1) return await readSeveral(scope, op, execution, analysis, arrays);
    if (!returnsRows(execution.prepared.shape.statementType))
      return changed(command, execution.count);
    cursorOpen = true;
    const source = rowsOf(op, execution, arrays);
    if (cache && execution.statements === 0) {
      const rows = cache.reuse(source.reader, arrays);
      return { rows, columns: source.reader.columns, rowCount: rows.length, command };
    }
    if (!source.reader.mayRefer) source.onBlock = cache?.record(execution);
    const result = await readResult(scope, op, source, command);
    cache?.keep();
    cursorOpen = !execution.closesItself || op.link.active;
    return result;
  } finally {
    release(op.link, execution, cursorOpen);
  }
}

export function insertResult(
  op: Operation,
  { commands }: Analysis,
  { count, keys }: Inserted,
): Result {
  const generatedKeys = keys.map((key) => integerAs(key, op.context.bigint));
  return { ...changed(commands[0], count), generatedKeys };
}

async function collectWithKeys(
  scope: Scope,
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[],
  options: QueryOptions,
): Promise<Result> {
  const inserted = await insertWithKeys(scope.session, op, analysis, values, options.premises);
  if (inserted) return insertResult(op, analysis, inserted);
  return { ...(await collect(scope, op, analysis, values, options)), generatedKeys: [] };
}

/** `collect`, with the generated keys where the options ask for them. */
export const collectAny: typeof collect = (scope, op, analysis, values, options) =>
  (options.generatedKeys ? collectWithKeys : collect)(scope, op, analysis, values, options);

/** Checks a statement and its values, then gives `work` its turn on the session, in view of the logs. */
export function runStatement<T>(
  outer: Scope,
  sql: string,
  given: readonly unknown[],
  options: QueryOptions,
  work: (
    scope: Scope,
    op: Operation,
    analysis: Analysis,
    values: readonly unknown[],
    options: QueryOptions,
  ) => Promise<T>,
): Promise<T> {
  const [analysis, spread] = spreadLists(analyse(sql), given);
  const { session } = outer;
  return session.log.observe(sql, () =>
    withUploads(outer, spread, options.signal, (scope, values) =>
      session.run((op) => {
        op.context = withOverrides(op.context, options);
        return work(scope, op, analysis, values, options);
      }, options),
    ),
  );
}

export function query(
  scope: Scope,
  sql: string,
  values: readonly unknown[],
  options: QueryOptions,
): Promise<Result> {
  return runStatement(scope, sql, values, options, collectAny);
}
