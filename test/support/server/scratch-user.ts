import type { Connection } from '../../../lib';
import { type Login, withConnection } from './login';

export const PASSWORD = 'Scratch7pw';
/** Only a user with this comment is ever dropped. */
const MARK = 'cubrid-dialect scratch user';

/** For each kind of object, in a workable order: a query for the statements that drop a user's. */
const DROPS = [
  `SELECT 'DROP TRIGGER [' + unique_name + ']' FROM db_trigger WHERE owner.name = ?`,
  `SELECT 'DROP SYNONYM [' + synonym_owner_name + '].[' + synonym_name + ']'
     FROM db_synonym WHERE synonym_owner_name = ?`,
  `SELECT 'DROP VIEW [' + owner_name + '].[' + class_name + ']'
     FROM db_class WHERE class_type = 'VCLASS' AND owner_name = ?`,
  // IF EXISTS, because partitions are listed too and go with their table.
  `SELECT 'DROP TABLE IF EXISTS [' + owner_name + '].[' + class_name + '] CASCADE CONSTRAINTS'
     FROM db_class WHERE owner_name = ? ORDER BY LENGTH(class_name)`,
  `SELECT 'DROP SERIAL [' + unique_name + ']' FROM db_serial WHERE owner.name = ?`,
  `SELECT 'DROP ' + sp_type + ' [' + sp_name + ']' FROM db_stored_procedure WHERE owner = ?`,
];

async function column(db: Connection, sql: string, user: string): Promise<string[]> {
  const { rows } = await db.query<string[]>(sql, [user.toUpperCase()], { rowMode: 'array' });
  return rows.map(([value]) => value);
}

async function drop(db: Connection, user: string): Promise<void> {
  const comments = await column(db, 'SELECT comment FROM db_user WHERE name = ?', user);
  if (comments.length === 0) return;
  if (comments[0] !== MARK) throw new Error(`User ${user} exists, and is not a scratch user.`);
  await db.transaction(async (tx) => {
    for (const query of DROPS) {
      for (const statement of await column(tx, query, user)) await tx.query(statement);
    }
    await tx.query(`DROP USER ${user}`);
  });
}

/** Creates a user with an empty schema, in place of any that an interrupted run left behind. */
export function createScratchUser(dba: Login, user: string): Promise<Login> {
  return withConnection(dba, async (db) => {
    await drop(db, user);
    await db.query(`CREATE USER ${user} PASSWORD '${PASSWORD}' COMMENT '${MARK}'`);
    return { ...dba, user, password: PASSWORD };
  });
}

export function dropScratchUser(dba: Login, user: string): Promise<void> {
  return withConnection(dba, (db) => drop(db, user));
}
