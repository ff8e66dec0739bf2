import { CubridError } from '../errors';
import { readKeysHead } from '../protocol/replies';
import * as requests from '../protocol/requests';
import type { Analysis } from '../session/analysis';
import { release } from '../session/blocks';
import { execute } from '../session/execute';
import type { Operation } from '../session/operation';
import { integerAs } from '../values/decode';
import { RowReader } from '../values/rows';

/** Follows the `bigint` option, whatever the column's type. */
export type GeneratedKey = number | string | bigint;

export interface Inserted {
  count: number;
  keys: GeneratedKey[];
}

const INSERTS = new Set(['INSERT', 'REPLACE']);

async function askServer(
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[],
): Promise<Inserted> {
  const { link, context } = op;
  const execution = await execute(op, analysis, values, { generatedKeys: true });
  try {
    const { count, prepared } = execution;
    if (count === 0) return { count, keys: [] };
    const reply = await link.send(requests.generatedKeys(prepared.handle));
    const head = readKeysHead(reply, link.text);
    const rows: GeneratedKey[][] = [];
    if (head.columns.length > 0)
      new RowReader(head.columns, context).readRows(reply, head.count, true, rows);
    return { count, keys: rows.map(([key]) => integerAs(BigInt(key), context.bigint)) };
  } finally {
    release(link, execution, false);
  }
}

/** Runs an INSERT or a REPLACE and gets its keys. Other statements have none, and are left to the caller. */
export async function insertWithKeys(
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[],
): Promise<Inserted | undefined> {
  if (!analysis.commands.some((command) => INSERTS.has(command))) return undefined;
  if (analysis.commands.length > 1) {
    throw new CubridError(
      'NOT_SUPPORTED',
      'CUBRID returns generated keys for one statement at a time. Run the INSERT by itself.',
    );
  }
  return askServer(op, analysis, values);
}
