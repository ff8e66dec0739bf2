import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection, CubridError } from '../../../lib';
import { type Capabilities, capabilitiesOf } from '../../../lib/internal';
import { type Login, withConnection } from './login';

export const PASSWORD = 'Scratch7pw';
/** Only a user with this comment is ever dropped. */
const MARK = 'cubrid-dialect scratch user';

const ACTIVE_USER = -1188;

/** For each kind of object, in a workable order: a query for the statements that drop a user's. */
function drops({ schemas, ownedRoutines }: Capabilities): string[] {
  const named = (owner: string, name: string, owned = schemas) =>
    owned ? `'[', ${owner}, '].[', ${name}, ']'` : `'[', ${name}, ']'`;
  const table = named('owner_name', 'class_name');
  return [
    `SELECT CONCAT('DROP TRIGGER ', ${named('owner.name', 'name')}) FROM db_trigger WHERE owner.name = ?`,
    ...(schemas
      ? [
          `SELECT CONCAT('DROP SYNONYM ', ${named('synonym_owner_name', 'synonym_name')})
             FROM db_synonym WHERE synonym_owner_name = ?`,
        ]
      : []),
    `SELECT CONCAT('DROP VIEW ', ${table}) FROM db_class WHERE class_type = 'VCLASS' AND owner_name = ?`,
    // IF EXISTS, because partitions are listed too and go with their table.
    `SELECT CONCAT('DROP TABLE IF EXISTS ', ${table}, ' CASCADE CONSTRAINTS')
       FROM db_class WHERE owner_name = ? ORDER BY LENGTH(class_name)`,
    `SELECT CONCAT('DROP SERIAL ', ${named('owner.name', 'name')}) FROM db_serial WHERE owner.name = ?`,
    `SELECT CONCAT('DROP ', sp_type, ' ', ${named('owner', 'sp_name', ownedRoutines)})
       FROM db_stored_procedure WHERE owner = ?`,
  ];
}

async function column(db: Connection, sql: string, user: string): Promise<string[]> {
  const { rows } = await db.query<string[]>(sql, [user.toUpperCase()], { rowMode: 'array' });
  return rows.map(([value]) => value);
}

async function drop(db: Connection, user: string): Promise<void> {
  const comments = await column(db, 'SELECT comment FROM db_user WHERE name = ?', user);
  if (comments.length === 0) return;
  if (comments[0] !== MARK) throw new Error(`User ${user} exists, and is not a scratch user.`);
  await db.transaction(async (tx) => {
    for (const query of drops(capabilitiesOf(db.serverVersion))) {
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

/** 11.4 refuses while a CAS is still logged in, as one is for a moment after its socket has closed. */
export async function dropScratchUser(dba: Login, user: string): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await withConnection(dba, (db) => drop(db, user));
    } catch (error) {
      if (attempt === 20 || (error as CubridError).errno !== ACTIVE_USER) throw error;
      await sleep(250);
    }
  }
}
