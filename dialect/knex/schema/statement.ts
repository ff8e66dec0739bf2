import type { Connection } from '../../../lib';
import { notSupported, runAtomically } from '../../core';
import type { Client, Procedure, Query } from '../internals';
import { toKnexText } from '../text';

/** A DDL statement for Knex. With `procedure`, the text is only what `toSQL()` shows. */
export function ddl(sql: string, procedure?: Procedure): Query {
  return { sql: toKnexText({ sql, values: [] }), bindings: [], ...(procedure && { procedure }) };
}

/** DDL that depends on what the table is like when its turn comes. */
export function plannedDdl(sql: string, plan: (db: Connection) => Promise<string[]>): Query {
  return ddl(sql, async (db) => runAtomically(db, await plan(db)));
}

/** Refuses a rule that CUBRID would not enforce, unless the user has chosen to leave those out. */
export function omitOrRefuse(client: Client, limit: string): void {
  if (client.config.unenforceable === 'omit') return;
  throw notSupported(
    limit,
    "Enforce the rule in the application, and set unenforceable: 'omit' in the Knex configuration to leave it out.",
  );
}

export function omitOrRefuseCheck(client: Client): void {
  omitOrRefuse(client, 'CUBRID accepts CHECK constraints but never enforces them.');
}
