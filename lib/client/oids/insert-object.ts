import { CubridError } from '../../errors';
import { analyse } from '../../sql/analysis';
import { select, update } from '../../session/statements/blocks';
import type { Reference } from '../../values/context';
import type { Outcome, RunningOptions } from '../statements/base-statement';
import { Oid } from './oid';
import { runStatement } from '../statements/query';
import type { Scope } from '../connection/scope';

const LABEL = ':cubrid_dialect_oid';

/** Runs an INSERT for the OID of its row, which the server gives only through a label. */
export function insertObject(
  outer: Scope,
  sql: string,
  given: readonly unknown[],
  options: RunningOptions,
): Promise<Outcome & { oid: Oid }> {
  const { insert, commands } = analyse(sql);
  if (commands[0] !== 'INSERT' || insert?.tuples.length !== 1 || insert.tail) {
    throw new CubridError(
      'NOT_AN_INSERT',
      'executeInsert() takes an INSERT ... VALUES of one row.',
    );
  }
  const text = insert.head + insert.tuples[0].text;
  return runStatement(
    outer,
    `${text} INTO ${LABEL}`,
    given,
    options,
    async (scope, op, analysis, values) => {
      const count = await update(op, analysis, values);
      const [[reference]] = await select(op, analyse(`EVALUATE ${LABEL}`));
      return { results: [count], oid: new Oid(scope, (reference as Reference).bytes) };
    },
  );
}
