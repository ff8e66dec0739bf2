import type { Login } from '../server/login';
import { Host, section, SMALL_SERVER } from './host';
import type { Network } from './network';

const SHARDS = ['shard0', 'shard1'];
const PORTS = { direct: 33000, proxy: 36000, lenient: 36100 };

function proxySection(name: string, port: number, more: object = {}): string[] {
  return section(`%${name}`, {
    SERVICE: 'ON',
    BROKER_PORT: port,
    APPL_SERVER_SHM_ID: port,
    MIN_NUM_APPL_SERVER: 8,
    MAX_NUM_APPL_SERVER: 8,
    SQL_LOG: 'OFF',
    SHARD: 'ON',
    SHARD_DB_NAME: 'shop',
    SHARD_DB_USER: 'dba',
    SHARD_NUM_PROXY: 1,
    SHARD_PROXY_TIMEOUT: 10,
    SHARD_MAX_CLIENTS: 64,
    SHARD_PROXY_SHM_ID: port + 90,
    SHARD_CONNECTION_FILE: 'shard_connection.txt',
    SHARD_KEY_FILE: 'shard_key.txt',
    ...more,
  });
}

/** Two shards behind a proxy. A key's remainder by 256 picks shard 0 below 128, and else shard 1. */
export interface Shards {
  proxy: Login;
  /** A second proxy, with SHARD_IGNORE_HINT=ON. */
  lenient: Login;
  /** Each shard's database, by an ordinary broker. */
  direct: Login[];
  host: Host;
}

export async function startShards(network: Network): Promise<Shards> {
  const host = new Host(network, 'shards', ['shards']);
  host.write('conf/cubrid.conf', ['[common]', ...SMALL_SERVER]);
  host.write('conf/shard_key.txt', ['[%id]', '0 127 0', '128 255 1']);
  host.write(
    'conf/shard_connection.txt',
    SHARDS.map((name, id) => `${id} ${name} localhost`),
  );
  host.write('conf/cubrid_broker.conf', [
    ...section('broker', { MASTER_SHM_ID: 30001 }),
    ...section('%direct', {
      SERVICE: 'ON',
      BROKER_PORT: PORTS.direct,
      APPL_SERVER_SHM_ID: PORTS.direct,
      MIN_NUM_APPL_SERVER: 2,
      SQL_LOG: 'OFF',
    }),
    ...proxySection('proxy', PORTS.proxy),
    ...proxySection('lenient', PORTS.lenient, {
      SHARD_IGNORE_HINT: 'ON',
      MIN_NUM_APPL_SERVER: 2,
      MAX_NUM_APPL_SERVER: 2,
    }),
  ]);
  await host.boot();
  for (const name of SHARDS) {
    await host.createDatabase(name, 'localhost');
    await host.run('cubrid', 'server', 'start', name);
  }
  await host.run('cubrid', 'broker', 'start');
  const dba = { user: 'dba', password: '' };
  const direct = await host.expose(PORTS.direct);
  return {
    host,
    proxy: { ...(await host.expose(PORTS.proxy)), database: 'shop', ...dba },
    lenient: { ...(await host.expose(PORTS.lenient)), database: 'shop', ...dba },
    direct: SHARDS.map((database) => ({ ...direct, database, ...dba })),
  };
}
