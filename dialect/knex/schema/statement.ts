import type { Connection } from '../../../lib';
import { ConstraintRules, runAtomically, SchemaChange } from '../../core';
import type { Client, Procedure, Query } from '../internals';
import { toKnexText } from '../text';

export type Plan = (change: SchemaChange, db: Connection) => Promise<void>;

/** A DDL statement for Knex. With `procedure`, the text is only what `toSQL()` shows. */
export function ddl(sql: string, procedure?: Procedure): Query {
  return { sql: toKnexText({ sql, values: [] }), bindings: [], ...(procedure && { procedure }) };
}

export function rulesOf(client: Client): ConstraintRules {
  return new ConstraintRules(client.config.unenforceable, (text) => client.logger.warn(text));
}

export async function runPlan(client: Client, db: Connection, plan: Plan): Promise<void> {
  const change = new SchemaChange(db, rulesOf(client));
  await plan(change, db);
  await runAtomically(
    db,
    change.up.map(({ sql }) => sql),
  );
}

/** DDL that the planner writes when its turn comes, for the table as it is then. */
export function plannedDdl(client: Client, shown: string | string[], plan: Plan): Query {
  return ddl([shown].flat().join(';\n'), (db) => runPlan(client, db, plan));
}
