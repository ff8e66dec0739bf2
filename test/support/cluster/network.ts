import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { chooseMode, hasInstallation } from '../server/mode';
import { type Command, Workspace } from '../server/workspace';
import { type Address, LOOPBACK } from '../wire/listener';

/** Inside a user namespace, nobody needs to be root, and root has no power over the machine. */
const OUTER = ['--user', '--map-root-user', '--net', '--uts', '--ipc', '--mount'];
export const OWN_PROCESSES = ['--pid', '--fork', '--kill-child', '--mount-proc'];
/** TEST-NET-1. No link leads from these namespaces to the machine's own network. */
export const SUBNET = '192.0.2';
export const SYSTEM_PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

/** Why test hosts cannot be made here, if they cannot. */
export function whyNoCluster(): string | undefined {
  const { mode, description } = chooseMode();
  if (mode === 'replay') return `needs a server, and this run is on ${description}`;
  if (!hasInstallation()) return 'needs a CUBRID installation, in $CUBRID or ~/CUBRID';
  const script =
    'nsenter -V && ip link add hub type bridge && ip link add one type veth peer name two';
  const trial = spawnSync('unshare', [...OUTER, ...OWN_PROCESSES, 'sh', '-c', script], {
    env: { PATH: SYSTEM_PATH },
    encoding: 'utf8',
  });
  if (trial.status === 0) return undefined;
  const cause = trial.error?.message ?? trial.stderr.trim();
  return `needs unshare, nsenter, ip and the right to make Linux namespaces (${cause})`;
}

/** A private network for test hosts, which this process reaches through loopback ports. */
export class Network {
  readonly workspace = new Workspace();
  private readonly supervisor = spawn(
    'unshare',
    [...OUTER, ...OWN_PROCESSES, process.execPath, path.join(__dirname, 'supervisor.cjs')],
    { env: { PATH: SYSTEM_PATH }, stdio: ['ignore', 'ignore', 'inherit', 'ipc'], detached: true },
  );
  private readonly calls = new Map<number, (reply: { result?: any; error?: string }) => void>();
  private serial = 0;

  private constructor() {
    this.supervisor.on('message', (reply: any) => this.calls.get(reply.id)!(reply));
    this.supervisor.on('exit', () => {
      for (const settle of this.calls.values()) settle({ error: 'The test network has ended.' });
    });
    // If this process is killed, the hosts must have stopped writing before their folder goes.
    this.workspace.atExit({ file: 'sleep', args: ['1'] });
  }

  static async create(): Promise<Network> {
    const network = new Network();
    await network.shell(
      `ip link add hub type bridge; ip addr add ${SUBNET}.1/24 dev hub; ip link set hub up; ip link set lo up`,
    );
    return network;
  }

  run({ file, args, env }: Command): Promise<string> {
    const log = path.join(this.workspace.dir, `command-${this.serial}.log`);
    return this.call('run', { file, args, env, log });
  }

  shell(script: string): Promise<string> {
    return this.run({ file: 'sh', args: ['-ec', script] });
  }

  /** Starts a lasting process, and resolves to its id in the network's namespace. */
  hold(command: Command): Promise<number> {
    return this.call('hold', command);
  }

  release(pid: number): Promise<void> {
    return this.call('release', { pid });
  }

  /** A port of this machine's loopback that leads to `target`. */
  async expose(target: Address): Promise<Address> {
    const listener = net.createServer().listen(0, LOOPBACK);
    await once(listener, 'listening');
    const { port } = listener.address() as net.AddressInfo;
    await this.call('relay', target, listener).finally(() => listener.close());
    return { host: LOOPBACK, port };
  }

  async dispose(): Promise<void> {
    if (this.supervisor.connected) {
      this.supervisor.disconnect();
      await once(this.supervisor, 'exit');
    }
    await this.workspace.dispose();
  }

  private call<T>(action: string, request: object, handle?: net.Server): Promise<T> {
    const id = this.serial++;
    return new Promise((resolve, reject) => {
      this.calls.set(id, ({ result, error }) => {
        this.calls.delete(id);
        if (error === undefined) resolve(result);
        else reject(new Error(error));
      });
      this.supervisor.send({ id, action, request }, handle);
    });
  }
}
