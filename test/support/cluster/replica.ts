import { type Connection, connect, quoteIdentifier } from '../../../lib';
import type { Login } from '../server/login';

/** Each object's definition or rows as text, by a name such as `rows of dba.t`. */
type Snapshot = Map<string, string>;

const UNREPLICATED_TYPES = ['BLOB', 'CLOB', 'OBJECT'];
const AS_TEXT = { dateStrings: true, json: 'text', bigint: 'string', lobs: 'handle' } as const;

async function rowsOf(db: Connection, sql: string): Promise<any[][]> {
  return (await db.query<any[]>(sql, [], { rowMode: 'array' })).rows;
}

function asText(rows: unknown[][]): string {
  const lines = rows.map((row) => JSON.stringify(row));
  return lines.sort().join('\n');
}

async function addTable(db: Connection, name: string, snapshot: Snapshot): Promise<void> {
  const [[, definition]] = await rowsOf(db, `SHOW CREATE TABLE ${name}`);
  snapshot.set(`definition of ${name}`, definition);
  // CUBRID replicates no row of a table without a key.
  if (!/PRIMARY KEY\s+\(/.test(definition)) return;
  const { columns } = await db.query(`SELECT * FROM ${name} WHERE 1 = 0`);
  const list = columns
    .filter(({ type }) => !UNREPLICATED_TYPES.includes(type))
    .map((column) => quoteIdentifier(column.name));
  snapshot.set(`rows of ${name}`, asText(await rowsOf(db, `SELECT ${list} FROM ${name}`)));
}

async function snapshotOf(login: Login): Promise<Snapshot> {
  await using db = await connect({ ...login, ...AS_TEXT, lockTimeout: 20_000 });
  const snapshot: Snapshot = new Map();
  const tables = await rowsOf(
    db,
    `SELECT owner_name, class_name FROM db_class
      WHERE is_system_class = 'NO' AND class_type = 'CLASS' AND class_name <> 'replication_mark'`,
  );
  for (const parts of tables) {
    const name = parts.slice(db.capabilities.schemas ? 0 : 1).map(quoteIdentifier);
    await addTable(db, name.join('.'), snapshot);
  }
  for (const [kind, sql] of Object.entries({
    view: `SELECT vclass_name, vclass_def FROM db_vclass
            WHERE vclass_name IN (SELECT class_name FROM db_class WHERE is_system_class = 'NO')`,
    trigger: `SELECT name, event, status, [condition], action_definition, comment FROM db_trigger`,
    serial: 'SELECT name, current_val, increment_val, started FROM db_serial',
  })) {
    for (const [name, ...rest] of await rowsOf(db, sql)) {
      const key = `${kind} ${name}`;
      snapshot.set(key, [snapshot.get(key) ?? [], JSON.stringify(rest)].flat().sort().join());
    }
  }
  return snapshot;
}

/** What the standby has otherwise than the master, by object. Call it when it has caught up. */
export async function differences(master: Login, standby: Login): Promise<Map<string, string>> {
  const [ours, theirs] = await Promise.all([master, standby].map(snapshotOf));
  const found = new Map<string, string>();
  for (const key of new Set([...ours.keys(), ...theirs.keys()])) {
    const [expected, actual] = [ours, theirs].map((one) => one.get(key)?.slice(0, 400));
    if (ours.get(key) !== theirs.get(key)) found.set(key, `${expected} on the master, ${actual}`);
  }
  return found;
}

/** How many changes the standby has failed to apply. The master hears nothing of them. */
export async function applyFailures(standby: Login): Promise<number> {
  await using db = await connect(standby);
  return Number((await rowsOf(db, 'SELECT SUM(fail_counter) FROM db_ha_apply_info'))[0][0]);
}
