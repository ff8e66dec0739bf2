import { setTimeout as sleep } from 'node:timers/promises';
import { type Login, withConnection } from '../server/login';
import type { Address } from '../wire/listener';
import { Host, section, SMALL_SERVER } from './host';
import type { Network } from './network';
import { Replica } from './replica';
import { waitUntil } from './wait';

const NAMES = ['node-a', 'node-b'];
const DATABASE = 'pair';
const PORTS = { RW: 33000, RO: 33001 };

function dbaAt(address: Address, database: string): Login {
  return { ...address, database, user: 'dba', password: '' };
}

/** One of the pair: a database server, heartbeat, and a read-write and a read-only broker. */
export class HaNode {
  /** By the read-write broker, which finds the master on either node, as the manual sets it up. */
  login!: Login;
  /** By the read-only broker, which prefers the standby, whichever node that is. */
  readOnly!: Login;
  /** By the read-only broker, to this node's own server. */
  local!: Login;

  constructor(readonly host: Host) {
    host.write('conf/cubrid.conf', [
      '[common]',
      ...SMALL_SERVER,
      'ha_mode=on',
      'log_max_archives=2',
      'force_remove_log_archives=no',
    ]);
    host.write(
      'conf/cubrid_ha.conf',
      section('common', {
        ha_port_id: 59901,
        ha_node_list: `pair@${NAMES.join(':')}`,
        ha_db_list: DATABASE,
        ha_copy_sync_mode: 'sync:sync',
        ha_apply_max_mem_size: 300,
      }),
    );
    host.write('conf/cubrid_broker.conf', [
      ...section('broker', { MASTER_SHM_ID: 30001 }),
      ...Object.entries(PORTS).flatMap(([mode, port]) =>
        section(`%${mode}`, {
          SERVICE: 'ON',
          ACCESS_MODE: mode,
          BROKER_PORT: port,
          APPL_SERVER_SHM_ID: port,
          MIN_NUM_APPL_SERVER: mode === 'RW' ? 8 : 2,
          MAX_NUM_APPL_SERVER: 20,
          SQL_LOG: 'OFF',
        }),
      ),
    ]);
  }

  async install(): Promise<void> {
    const { host } = this;
    await host.boot();
    await host.createDatabase(DATABASE, NAMES.join(':'));
    this.login = dbaAt(await host.expose(PORTS.RW), DATABASE);
    this.readOnly = dbaAt(await host.expose(PORTS.RO), DATABASE);
    this.local = dbaAt(this.readOnly, `${DATABASE}@localhost`);
  }

  async start(): Promise<void> {
    if (!this.host.running) await this.host.boot();
    await this.host.run('cubrid', 'heartbeat', 'start');
    await this.host.run('cubrid', 'broker', 'start');
  }

  /** `active`, `standby`, `to-be-active` and so on; `down` if the server does not run. */
  async role(): Promise<string> {
    if (!this.host.running) return 'down';
    const said = await this.host
      .run('cubrid', 'changemode', `${DATABASE}@localhost`)
      .catch(() => '');
    return /mode is ([\w-]+)/.exec(said)?.[1] ?? 'down';
  }

  async becomes(role: string): Promise<void> {
    await waitUntil(`${this.host.name} is ${role}`, async () => {
      await sleep(200);
      return (await this.role()) === role;
    });
  }
}

/** A master and a standby, with CUBRID's default timings. */
export class HaPair {
  master: HaNode;
  standby: HaNode;

  private constructor(network: Network) {
    [this.master, this.standby] = NAMES.map((name) => new HaNode(new Host(network, name, NAMES)));
  }

  static async start(network: Network): Promise<HaPair> {
    const pair = new HaPair(network);
    const nodes = [pair.master, pair.standby];
    await Promise.all(nodes.map((node) => node.install()));
    await Promise.all(nodes.map((node) => node.start()));
    await pair.settle();
    await withConnection(pair.master.login, async (db) => {
      await db.query('CREATE TABLE replication_mark (id INT PRIMARY KEY, mark VARCHAR(30))');
      await db.query("INSERT INTO replication_mark VALUES (1, 'none')");
    });
    await pair.caughtUp();
    return pair;
  }

  /** What an application is given: the master's broker first, and no other option. */
  get options(): Login & { altHosts: string } {
    const { host, port } = this.standby.login;
    return { ...this.master.login, altHosts: `${host}:${port}` };
  }

  async caughtUp(): Promise<void> {
    await using replica = await Replica.open(this.master.login, this.standby.local);
    await replica.caughtUp();
  }

  /** The names of the objects in which the standby differs, once it has caught up. */
  async differing(): Promise<string[]> {
    await using replica = await Replica.open(this.master.login, this.standby.local);
    return [...(await replica.differences()).keys()];
  }

  /** Waits for one node to be active and the other its standby, and names them so. */
  async settle(): Promise<void> {
    await waitUntil('one node is active and one is its standby', async () => {
      await sleep(300);
      if ((await this.standby.role()) === 'active') {
        [this.master, this.standby] = [this.standby, this.master];
      }
      return (await this.master.role()) === 'active' && (await this.standby.role()) === 'standby';
    });
  }
}
