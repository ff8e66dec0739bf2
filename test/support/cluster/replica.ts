import { type Connection, connect, quoteIdentifier } from '../../../lib';
import type { Login } from '../server/login';
import { waitUntil } from './wait';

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

async function snapshotOf(db: Connection): Promise<Snapshot> {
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

/** A DBA's connection to each of a master and its standby. */
export class Replica {
  private constructor(
    private readonly master: Connection,
    private readonly standby: Connection,
  ) {}

  static async open(master: Login, standby: Login): Promise<Replica> {
    const open = (login: Login) => connect({ ...login, ...AS_TEXT, lockTimeout: 20_000 });
    return new Replica(await open(master), await open(standby));
  }

  /** Resolves when the standby has applied all that the master has committed. */
  async caughtUp(): Promise<void> {
    const mark = String(process.hrtime.bigint());
    await this.master.query('UPDATE replication_mark SET mark = ?', [mark]);
    await waitUntil('the standby has caught up', () =>
      this.standby.query('SELECT 1 FROM replication_mark WHERE mark = ?', [mark]).then(
        ({ rowCount }) => rowCount === 1,
        () => false,
      ),
    );
  }

  /** What the standby has otherwise than the master once it has caught up, by object. */
  async differences(): Promise<Map<string, string>> {
    await this.caughtUp();
    const [ours, theirs] = await Promise.all([this.master, this.standby].map(snapshotOf));
    const found = new Map<string, string>();
    for (const key of new Set([...ours.keys(), ...theirs.keys()])) {
      const [expected, actual] = [ours, theirs].map((one) => one.get(key)?.slice(0, 400));
      if (ours.get(key) !== theirs.get(key)) found.set(key, `${expected} on the master, ${actual}`);
    }
    return found;
  }

  /** How many changes the standby has failed to apply. The master hears nothing of them. */
  async applyFailures(): Promise<number> {
    const [[count]] = await rowsOf(this.standby, 'SELECT SUM(fail_counter) FROM db_ha_apply_info');
    return Number(count);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.master.close(), this.standby.close()]);
  }
}
