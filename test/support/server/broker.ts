import path from 'node:path';
import { LOOPBACK } from '../wire/listener';
import type { Instance } from './instance';
import type { Command } from './workspace';

/** Settings of cubrid_broker.conf, by their names there. */
export type BrokerParameters = Record<string, string | number>;

/** CAS processes that are never restarted for their size, which would happen at no fixed point. */
export const STEADY: BrokerParameters = {
  APPL_SERVER_MAX_SIZE: '1900M',
  APPL_SERVER_MAX_SIZE_HARD_LIMIT: '2000M',
};

const IDS_PER_PROCESS = 256;

/** A broker of the private instance, with a configuration file and shared memory of its own. */
export class Broker {
  readonly host = LOOPBACK;
  private readonly file: string;
  private running = false;

  constructor(
    private readonly instance: Instance,
    index: number,
    readonly port: number,
    parameters: BrokerParameters,
    private readonly env: NodeJS.ProcessEnv = {},
  ) {
    const { workspace } = instance;
    // Shared memory keys are global to the machine, and so is a process id.
    const key = 0x2000_0000 + process.pid * IDS_PER_PROCESS + ((index * 2) % IDS_PER_PROCESS);
    const settings = {
      SERVICE: 'ON',
      BROKER_PORT: port,
      APPL_SERVER_SHM_ID: (key + 1).toString(16),
      ACCESS_LIST: path.join(workspace.dir, 'conf/loopback.txt'),
      MIN_NUM_APPL_SERVER: Math.min(4, Number(parameters.MAX_NUM_APPL_SERVER ?? 4)),
      MAX_NUM_APPL_SERVER: 40,
      SQL_LOG: 'OFF',
      SLOW_LOG: 'OFF',
      ...parameters,
    };
    this.file = workspace.write(`conf/broker${index}.conf`, [
      '[broker]',
      `MASTER_SHM_ID=${key.toString(16)}`,
      `[%broker${index}]`,
      ...Object.entries(settings).map(([name, value]) => `${name}=${value}`),
    ]);
    workspace.atExit(this.command('stop'));
  }

  async start(): Promise<void> {
    if (!this.running) await this.instance.workspace.run(this.command('start'));
    this.running = true;
  }

  async stop(): Promise<void> {
    if (this.running) await this.instance.workspace.run(this.command('stop'));
    this.running = false;
  }

  /** The process ids of this broker's CAS processes. */
  async casPids(): Promise<number[]> {
    const status = await this.instance.workspace.run(this.command('status'));
    return [...status.matchAll(/^\s*\d+\s+(\d+)\s/gm)].map(([, pid]) => Number(pid));
  }

  /** Kills one of this broker's CAS processes, or all of them. The broker starts new ones. */
  async killCas(pid?: number): Promise<void> {
    const own = await this.casPids();
    if (pid !== undefined && !own.includes(pid))
      throw new Error(`${pid} is not this broker's CAS.`);
    for (const victim of pid === undefined ? own : [pid]) {
      try {
        if (victim > 0) process.kill(victim, 'SIGKILL');
      } catch (error) {
        // The broker may have ended it since it was listed.
        if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
      }
    }
  }

  private command(action: string): Command {
    return this.instance.command('cubrid', ['broker', action], {
      ...this.env,
      CUBRID_BROKER_CONF_FILE: this.file,
    });
  }
}
