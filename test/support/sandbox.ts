import { createHash } from 'node:crypto';
import { type Capabilities, capabilitiesOf } from '../../lib/internal';
import { type Login, via, withConnection } from './server/login';
import { createScratchUser, dropScratchUser, PASSWORD } from './server/scratch-user';
import { Recorder } from './wire/recorder';
import { loadRecording, saveRecording } from './wire/recording';
import { Replayer } from './wire/replayer';

const open = new Set<Sandbox>();

/** Mocha leaves out a suite's remaining `after` hooks once one has failed. */
export async function closeAbandonedSandboxes(): Promise<void> {
  for (const sandbox of open) await sandbox.close({ complete: false }).catch(console.error);
}

/** Empty schemas to work in: on a real server, on one through a recorder, or from a recording. */
export class Sandbox {
  afterClose?: () => Promise<void>;
  private readonly users: string[] = [];

  private constructor(
    private readonly name: string,
    /** The DBA's login as the code under test gets it. */
    readonly dba: Login,
    readonly serverVersion: string,
    private readonly real?: Login,
    private readonly wire?: Recorder | Replayer,
  ) {
    open.add(this);
  }

  get capabilities(): Capabilities {
    return capabilitiesOf(this.serverVersion);
  }

  static async live(name: string, real: Login, { record = false } = {}): Promise<Sandbox> {
    const version = await withConnection(real, async (db) => db.serverVersion);
    const recorder = record ? await new Recorder(real, real.user).listen() : undefined;
    return new Sandbox(name, via(real, recorder ?? real), version, real, recorder);
  }

  static async replay(name: string): Promise<Sandbox> {
    const recording = loadRecording(name);
    // At once: the test may swallow the error, or wait for something that now never happens.
    const report = ({ message }: Error) => console.error(`\n${name}: ${message}\n`);
    const replayer = await new Replayer(recording, report).listen();
    const { host, port } = replayer;
    const dba = { host, port, database: recording.database, user: recording.dba, password: '' };
    return new Sandbox(name, dba, recording.serverVersion, undefined, replayer);
  }

  /** The first request that differed from the recording, if any has. */
  get mismatch(): Error | undefined {
    return this.wire instanceof Replayer ? this.wire.mismatch : undefined;
  }

  /** The name depends on the sandbox's alone: recordings hold it, and parallel files differ. */
  async createUser(): Promise<Login> {
    const digest = createHash('sha256').update(this.name).digest('hex').slice(0, 8);
    const user = `t_${digest}_${this.users.length + 1}`;
    this.users.push(user);
    if (this.real) await createScratchUser(this.real, user);
    return { ...this.dba, user, password: PASSWORD };
  }

  /** Only a `complete` run, in which everything ran and passed, is saved or held to its end. */
  async close({ complete }: { complete: boolean }): Promise<void> {
    const { wire, real, serverVersion } = this;
    open.delete(this);
    await wire?.close();
    if (complete && wire instanceof Replayer) wire.verify();
    if (!real) return;
    try {
      for (const user of this.users.toReversed()) await dropScratchUser(real, user);
    } finally {
      await this.afterClose?.();
    }
    if (complete && wire instanceof Recorder) {
      const { database, user: dba } = real;
      saveRecording(this.name, { serverVersion, database, dba, events: wire.events });
    }
  }
}
