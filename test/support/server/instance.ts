import { randomInt } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { LOOPBACK } from '../wire/listener';
import { Broker, type BrokerParameters, STEADY } from './broker';
import { type Command, Workspace } from './workspace';

export const LOCALES = { utf8: 'en_US.utf8', euckr: 'ko_KR.euckr', iso88591: 'en_US.iso88591' };
export type Charset = keyof typeof LOCALES;

/** How a site differs from a default installation. */
export interface Site {
  /** Settings of cubrid.conf, for the database and its broker. */
  parameters?: Record<string, string>;
  broker?: BrokerParameters;
  env?: NodeJS.ProcessEnv;
}

/** An older server does not start with these in its configuration. */
const PARAMETER_SINCE: Record<string, string> = {
  allow_truncated_string: '11.0',
  oracle_compat_number_behavior: '11.3',
};

const OWN_FOLDERS = ['bin', 'conf', 'databases', 'lob', 'log', 'tmp', 'var'];

function findJdk(): string | undefined {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const javac = folders.map((folder) => path.join(folder, 'javac')).find(fs.existsSync);
  return javac && (process.env.JAVA_HOME || path.resolve(fs.realpathSync(javac), '../..'));
}

/** The server finds its JVM through JAVA_HOME, or on 10.2 with a newer JDK among the libraries. */
const JDK = findJdk();

/** A free port below the ephemeral range, so that it stays free while its broker is stopped. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(20000, 30000);
    const probe = net.createServer();
    const free = await new Promise((resolve) => {
      probe.on('error', () => resolve(false));
      probe.listen(port, LOOPBACK, () => probe.close(() => resolve(true)));
    });
    if (free) return port;
  }
}

/**
 * A private CUBRID that borrows only the programs of an installation. It has its own ports,
 * shared memory, configuration and databases, and admits loopback alone.
 */
export class Instance {
  readonly workspace = new Workspace();
  private readonly databases = new Map<Charset, Promise<string>>();
  private readonly javaServers = new Set<string>();
  private brokers = 0;
  private siteDatabase?: Promise<string>;

  private constructor(private readonly home: string) {}

  static async create(home: string): Promise<Instance> {
    const instance = new Instance(home);
    instance.layOut(await freePort());
    instance.workspace.atExit(instance.command('cubrid', ['service', 'stop']));
    return instance;
  }

  /** One of the installation's programs, pointed at this instance. */
  command(program: string, args: string[], env: NodeJS.ProcessEnv = {}): Command {
    const { dir } = this.workspace;
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CUBRID'));
    // Where it can, the server starts without a JVM, which few tests need.
    const jdk = this.hasJavaServer ? undefined : JDK;
    const libraries = [`${dir}/lib`, `${dir}/cci/lib`, jdk && `${jdk}/lib/server`];
    return {
      file: path.join(dir, 'bin', program),
      args,
      env: {
        ...Object.fromEntries(inherited),
        CUBRID: dir,
        CUBRID_DATABASES: path.join(dir, 'databases'),
        CUBRID_TMP: path.join(dir, 'tmp'),
        PATH: `${dir}/bin:${process.env.PATH}`,
        LD_LIBRARY_PATH: [...libraries, process.env.LD_LIBRARY_PATH].filter(Boolean).join(':'),
        JAVA_HOME: jdk,
        ...env,
      },
    };
  }

  /** The name of the running database in `charset`, which is made on first use. */
  database(charset: Charset): Promise<string> {
    if (!this.databases.has(charset)) {
      const created = this.createDatabase(`test_${charset}`, charset);
      this.databases.set(
        charset,
        created.then(async (name) => (await this.startDatabase(name), name)),
      );
    }
    return this.databases.get(charset)!;
  }

  async startDatabase(name: string): Promise<void> {
    await this.cubrid('server', 'start', name);
  }

  async stopDatabase(name: string): Promise<void> {
    await this.cubrid('server', 'stop', name);
  }

  async addBroker(parameters: BrokerParameters = {}, env?: NodeJS.ProcessEnv): Promise<Broker> {
    const broker = new Broker(this, this.brokers++, await freePort(), parameters, env);
    await broker.start();
    return broker;
  }

  /** Sites take turns on one UTF-8 database, since creating one takes far longer than starting it. */
  async startSite({ parameters = {}, broker: brokerParameters, env: variables }: Site) {
    const { workspace } = this;
    const database = await (this.siteDatabase ??= this.createDatabase('test_site', 'utf8'));
    const release = await this.release();
    const file = workspace.write('conf/site.conf', [
      fs.readFileSync(path.join(workspace.dir, 'conf/cubrid.conf'), 'utf8'),
      ...Object.entries(parameters)
        .filter(([name]) => release >= (PARAMETER_SINCE[name] ?? ''))
        .map(([name, value]) => `${name}=${value}`),
    ]);
    const env = { ...variables, CUBRID_CONF_FILE: file };
    await workspace.run(this.command('cubrid', ['server', 'start', database], env));
    const broker = await this.addBroker(
      { ...STEADY, MIN_NUM_APPL_SERVER: 2, ...brokerParameters },
      env,
    );
    const stop = async () => {
      await broker.stop();
      await this.stopDatabase(database);
    };
    return { database, broker, stop };
  }

  /** Whether there is a JDK, and the installation has its server for Java stored procedures. */
  get hasJava(): boolean {
    const jars = ['java/jspserver.jar', 'java/pl_server.jar', 'vm/pl_server.jar'];
    return JDK !== undefined && jars.some((jar) => fs.existsSync(path.join(this.home, jar)));
  }

  /** On 10.2 and 11.4 the database server starts the JVM itself. */
  private get hasJavaServer(): boolean {
    return fs.existsSync(path.join(this.home, 'bin/cub_javasp'));
  }

  /** Compiles a Java source file, loads its classes, and starts the stored procedure server. */
  async loadJava(database: string, source: string): Promise<void> {
    const { workspace } = this;
    const classes = fs.mkdtempSync(path.join(workspace.dir, 'classes-'));
    const classPath = ['java/*', 'jdbc/*'].map((jars) => path.join(this.home, jars)).join(':');
    const flags = ['--release', '8', '-encoding', 'UTF-8', '-cp', classPath, '-d', classes];
    await workspace.run({ file: 'javac', args: [...flags, source] });
    for (const file of fs.readdirSync(classes)) {
      await workspace.run(this.command('loadjava', ['-y', database, path.join(classes, file)]));
    }
    if (!this.hasJavaServer || this.javaServers.has(database)) return;
    this.javaServers.add(database);
    workspace.atExit(this.command('cubrid', ['javasp', 'stop', database]));
    await workspace.run(this.command('cubrid', ['javasp', 'start', database], { JAVA_HOME: JDK }));
  }

  private async release(): Promise<string> {
    return /\d\d\.\d/.exec(await this.workspace.run(this.command('cubrid_rel', [])))![0];
  }

  private cubrid(...args: string[]): Promise<string> {
    return this.workspace.run(this.command('cubrid', args));
  }

  private layOut(masterPort: number): void {
    const { home, workspace } = this;
    const link = (name: string) =>
      fs.symlinkSync(path.join(home, name), path.join(workspace.dir, name));
    for (const name of OWN_FOLDERS) fs.mkdirSync(path.join(workspace.dir, name));
    for (const name of fs.readdirSync(home)) if (!OWN_FOLDERS.includes(name)) link(name);
    // The broker changes to bin/.., which must be this folder and not the installation.
    for (const name of fs.readdirSync(path.join(home, 'bin'))) link(`bin/${name}`);
    for (const name of fs.readdirSync(path.join(home, 'conf'))) {
      if (/^cas_ssl_cert|^cubrid_locales/.test(name)) link(`conf/${name}`);
    }
    workspace.write('databases/databases.txt', []);
    workspace.write('conf/loopback.txt', [LOOPBACK]);
    workspace.write('conf/cubrid.conf', [
      '[service]',
      'service=server',
      '[common]',
      `cubrid_port_id=${masterPort}`,
      // With no list of addresses, the database admits this machine alone.
      'access_ip_control=yes',
      'server_timezone=UTC',
      'data_buffer_size=256M',
      'log_buffer_size=16M',
      'db_volume_size=64M',
      'log_volume_size=64M',
      'log_max_archives=0',
      'max_clients=200',
      'max_query_cache_entries=100',
      'query_cache_size_in_pages=1000',
      `java_stored_procedure=${this.hasJava ? 'yes' : 'no'}`,
    ]);
  }

  private async createDatabase(name: string, charset: Charset): Promise<string> {
    const folder = path.join(this.workspace.dir, 'databases', name);
    fs.mkdirSync(folder);
    await this.cubrid('createdb', '--server-name=localhost', '-F', folder, name, LOCALES[charset]);
    // Before 11.4 every LOB locator starts with this path, so a relative one keeps folders out of recordings.
    if ((await this.release()) < '11.4') {
      const list = path.join(this.workspace.dir, 'databases/databases.txt');
      fs.writeFileSync(list, fs.readFileSync(list, 'utf8').replace(/file:\S+/g, 'file:lob'));
    }
    this.workspace.atExit(this.command('cubrid', ['server', 'stop', name]));
    return name;
  }
}
