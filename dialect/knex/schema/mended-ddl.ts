// DDL that CUBRID would refuse as other databases take it.
import { CubridError, type CatalogTable, type Connection, type TableName } from '../../../lib';
import * as sql from '../../core';
import type { Query } from '../internals';
import { ddl } from './statement';

/** The server's errors for a foreign key that names no primary key, and one of another type. */
const NOT_A_PRIMARY_KEY = -920;
const KEY_TYPE_MISMATCH = -921;

export function readTable(db: Connection, table: TableName): Promise<CatalogTable | undefined> {
  return db.getMetaData().getCatalogReader().readTable(table);
}

/** Runs `statement`. If a foreign key's type is refused, runs what `mend` plans in its place. */
export function withKeyTypes(
  statement: string,
  mend: (db: Connection) => Promise<string[]>,
): Query {
  return ddl(statement, async (db) => {
    try {
      await db.query(statement);
    } catch (error) {
      const errno = error instanceof CubridError ? error.errno : 0;
      if (errno === KEY_TYPE_MISMATCH) return sql.runAtomically(db, await mend(db));
      if (errno !== NOT_A_PRIMARY_KEY) throw error;
      const refusal = sql.notSupported(
        'A foreign key in CUBRID can refer only to a whole primary key.',
        'Refer to the primary key, or make the referenced columns the primary key.',
      );
      throw Object.assign(refusal, { cause: error });
    }
  });
}

/** CUBRID does not number the rows that a table already has. */
export function addCounterColumn(
  table: TableName,
  column: sql.ColumnSpec,
  position?: sql.ColumnPosition,
): Query {
  const statement = sql.addColumn(table, column, position);
  const name = sql.quoteTable(table);
  return ddl(statement, (db) =>
    db.transaction(async (tx) => {
      const { rows } = await tx.query(`SELECT 1 FROM ${name} LIMIT 1`);
      if (rows.length === 0) return void (await tx.query(statement));
      await tx.query(sql.addColumn(table, { ...column, nullable: true }, position));
      const counter = await tx.getMetaData().getCatalogReader().readCounter(table);
      const serial = sql.quoteTable({ ...table, name: counter!.serial });
      await tx.query(`UPDATE ${name} SET ${sql.quoteName(column.name)} = ${serial}.NEXT_VALUE`);
      await sql.runAtomically(
        tx,
        await sql.planAlterColumn(tx, table, column.name, { nullable: false }),
      );
    }),
  );
}
