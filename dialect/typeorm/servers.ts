import { createPool, type Connection, type Pool } from '../../lib';
import { poolOptions, type CubridDataSourceOptions } from './options';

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
        await (await pool.getConnection()).close();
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
