import { createPool, type Connection, type Pool } from '../../lib';
import { notSupported } from '../core';
import { poolOptions, type CubridDataSourceOptions } from './options';

function proxyRefusal(): Error {
  return notSupported(
    'TypeORM cannot work through a SHARD proxy, which has no generated keys and no savepoints.',
    "Give each shard's own broker a data source, or use the client or Knex with onShard().",
  );
}

/** The pools of a data source: one for the master, and one for each replica. */
export class Servers {
  private turn = 0;

  private constructor(
    private readonly master: Pool,
    private readonly replicas: Pool[],
  ) {}

  /** Tries every server once, so that a wrong address or password fails at start-up. */
  static async open(options: CubridDataSourceOptions): Promise<Servers> {
    const servers = new Servers(createPool(poolOptions(options)), []);
    try {
      for (const replica of options.replication?.slaves ?? []) {
        servers.replicas.push(createPool(poolOptions(options, replica)));
      }
      for (const pool of [servers.master, ...servers.replicas]) {
        const db = await pool.getConnection();
        const { shardProxy } = db.capabilities;
        await db.close();
        if (shardProxy) throw proxyRefusal();
      }
    } catch (error) {
      await servers.close();
      throw error;
    }
    return servers;
  }

  forWriting(): Promise<Connection> {
    return this.master.getConnection();
  }

  /** Takes the replicas in turn. Failover is the client's, by each one's `altHosts`. */
  forReading(): Promise<Connection> {
    const { replicas } = this;
    if (replicas.length === 0) return this.forWriting();
    return replicas[this.turn++ % replicas.length].getConnection();
  }

  async close(): Promise<void> {
    await Promise.all([this.master, ...this.replicas].map((pool) => pool.close()));
  }
}
