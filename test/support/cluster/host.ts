import fs from 'node:fs';
import path from 'node:path';
import { HOME } from '../server/mode';
import type { Address } from '../wire/listener';
import { type Network, OWN_PROCESSES, SUBNET, SYSTEM_PATH } from './network';

const OWN_FOLDERS = ['bin', 'conf', 'databases', 'lob', 'log', 'tmp', 'var'];

/** Settings that keep a server small. */
export const SMALL_SERVER = [
  'server_timezone=UTC',
  'data_buffer_size=48M',
  'log_buffer_size=4M',
  'db_volume_size=32M',
  'log_volume_size=32M',
  'max_clients=60',
  'java_stored_procedure=no',
];

/** Lines of a CUBRID configuration file. */
export function section(name: string, settings: Record<string, string | number>): string[] {
  return [`[${name}]`, ...Object.entries(settings).map(([key, value]) => `${key}=${value}`)];
}

/** A machine with its own network, host name, hosts file, shared memory and processes. */
export class Host {
  readonly dir: string;
  readonly ip: string;
  private holder: number | undefined;
  private boots = 0;

  /** `names` are all hosts of the network, in the order of their addresses. */
  constructor(
    private readonly network: Network,
    readonly name: string,
    names: readonly string[],
  ) {
    const ipOf = (host: string) => `${SUBNET}.${10 + names.indexOf(host)}`;
    this.ip = ipOf(name);
    this.dir = path.join(network.workspace.dir, name);
    for (const folder of OWN_FOLDERS) fs.mkdirSync(this.path(folder), { recursive: true });
    const borrowed = [
      ...fs.readdirSync(HOME).filter((entry) => !OWN_FOLDERS.includes(entry)),
      ...fs.readdirSync(path.join(HOME, 'bin')).map((program) => `bin/${program}`),
    ];
    for (const entry of borrowed) fs.symlinkSync(path.join(HOME, entry), this.path(entry));
    this.write('hosts', ['127.0.0.1 localhost', ...names.map((host) => `${ipOf(host)} ${host}`)]);
    this.write('databases/databases.txt', []);
  }

  get running(): boolean {
    return this.holder !== undefined;
  }

  path(name: string): string {
    return path.join(this.dir, name);
  }

  write(name: string, lines: string[]): void {
    fs.writeFileSync(this.path(name), `${lines.join('\n')}\n`);
  }

  async boot(): Promise<void> {
    const { network, name, ip } = this;
    // As the first process, the shell also reaps the daemons that end.
    const init = `hostname ${name}; mount --bind "$0" /etc/hosts; echo up; while :; do sleep 3600 & wait; done`;
    const namespaces = ['--net', '--uts', '--ipc', '--mount', ...OWN_PROCESSES];
    const args = [...namespaces, 'sh', '-ec', init, this.path('hosts')];
    this.holder = await network.hold({ file: 'unshare', args });
    this.boots++;
    // The same hardware address on each boot keeps the other hosts' ARP entries true.
    const peer = `eth0 address 02:00:00:00:00:${ip.split('.')[3]} netns ${this.holder}`;
    await network.shell(
      `ip link add ${this.cable} type veth peer name ${peer}; ip link set ${this.cable} master hub up`,
    );
    await this.run(
      'sh',
      '-ec',
      `ip link set lo up; ip addr add ${ip}/24 dev eth0; ip link set eth0 up`,
    );
  }

  /** As when the power fails: no socket is closed, and the host says nothing more. */
  async powerOff(): Promise<void> {
    await this.network.shell(`ip link set ${this.cable} nomaster`);
    await this.crash();
  }

  /** Kills every process of the host at once. Their sockets close. */
  async crash(): Promise<void> {
    await this.network.release(this.holder!);
    this.holder = undefined;
  }

  run(program: string, ...args: string[]): Promise<string> {
    const { dir, holder } = this;
    const namespaces = ['--net', '--uts', '--ipc', '--mount'];
    const processes = `--pid=/proc/${holder}/ns/pid_for_children`;
    return this.network.run({
      file: 'nsenter',
      args: [`--target=${holder}`, ...namespaces, processes, 'env', '-C', dir, program, ...args],
      env: {
        // CUBRID's clients cannot reach a database named `name@host` without this.
        PWD: dir,
        CUBRID: dir,
        CUBRID_DATABASES: this.path('databases'),
        CUBRID_TMP: this.path('tmp'),
        PATH: `${dir}/bin:${SYSTEM_PATH}`,
        LD_LIBRARY_PATH: `${dir}/lib:${dir}/cci/lib:${process.env.LD_LIBRARY_PATH ?? ''}`,
      },
    });
  }

  async createDatabase(name: string, servers: string): Promise<void> {
    const folder = this.path(`databases/${name}`);
    fs.mkdirSync(folder);
    await this.run(
      'cubrid',
      'createdb',
      `--server-name=${servers}`,
      '-F',
      folder,
      name,
      'en_US.utf8',
    );
  }

  expose(port: number): Promise<Address> {
    return this.network.expose({ host: this.ip, port });
  }

  /** The kernel removes the last boot's link at a time of its own, so each boot names a new one. */
  private get cable(): string {
    return `${this.name}-${this.boots}`;
  }
}
