import { CubridError } from '../errors';
import { insertedOid } from '../protocol/replies';
import { analyse } from '../session/analysis';
import { release } from '../session/blocks';
import { execute } from '../session/execute';
import { atomically } from './atomically';
import type { Outcome, RunningOptions } from './base-statement';
import { Oid } from './oid';
import { runStatement } from './query';
import type { Scope } from './scope';

/** Runs an INSERT for the OID of its row. Where the server gives none, the row is taken back. */
export function insertObject(
  outer: Scope,
  sql: string,
  given: readonly unknown[],
  options: RunningOptions,
): Promise<Outcome & { oid: Oid }> {
  if (analyse(sql).commands.join() !== 'INSERT') {
    throw new CubridError('NOT_AN_INSERT', 'executeInsert() takes one INSERT.');
  }
  const insert = (inner: Scope): Promise<Outcome & { oid: Oid }> =>
    runStatement(inner, sql, given, options, async (scope, op, analysis, values) => {
      const execution = await execute(op, analysis, values, { generatedKeys: true });
      release(op.link, execution, false);
      const bytes = insertedOid(execution.reply, execution);
      if (bytes.some((byte) => byte !== 0))
        return { results: [execution.count], oid: new Oid(scope, bytes) };
      throw new CubridError(
        'NO_OID',
        'The server gave no OID, so the INSERT was rolled back. It gives one for a single row in a table that was created DONT_REUSE_OID.',
      );
    });
  return atomically(outer, insert, undefined, options.signal);
}
