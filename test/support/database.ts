import path from 'node:path';
import type { Capabilities } from '../../lib/internal';
import { ROOT } from './packages';
import { Sandbox } from './sandbox';
import type { Broker, BrokerParameters } from './server/broker';
import { findDatabase, privateDatabase, privateInstance, siteDatabase } from './server/find';
import type { Charset, Site } from './server/instance';
import { type Login, urlOf, via } from './server/login';
import { chooseMode, hasInstallation } from './server/mode';
import { FaultProxy } from './wire/fault-proxy';
import type { Address } from './wire/listener';

/** Creating a database, or pulling an image, takes far longer than a test may. */
const SET_UP_TIMEOUT = 600_000;

/** Where the scratch user connects to reach the database by way of a broker or a proxy. */
export interface Route {
  options: Login;
  url: string;
}

const suitesPerFile = new Map<string, number>();

/** `integration/knex/cli` for that file's first sandbox, and `integration/knex/cli.2` for its next. */
function nameOf(suite: Mocha.Suite): string {
  const file = path.relative(path.join(ROOT, 'test'), suite.file!).replaceAll(path.sep, '/');
  const count = (suitesPerFile.get(file) ?? 0) + 1;
  suitesPerFile.set(file, count);
  return file.replace(/(\.test)?\.ts$/, count === 1 ? '' : `.${count}`);
}

function ranWhole(suite: Mocha.Suite): boolean {
  let whole = true;
  suite.eachTest((test) => (whole &&= test.isPassed() || test.isPending()));
  return whole;
}

/** A suite's empty schema, from its `before` hooks to its `after` hooks. */
export class TestDatabase implements Route {
  private opened?: { sandbox: Sandbox; options: Login };
  /** Undone at the end of the suite, last first. */
  protected readonly cleanUps: Array<() => Promise<void>> = [];

  /** `open` gives a sandbox, or the reason to skip the suite. */
  constructor(open: (name: string) => Promise<Sandbox | string>) {
    const start = async (context: Mocha.Context) => {
      const suite = context.test!.parent!;
      const sandbox = await open(nameOf(suite));
      if (typeof sandbox === 'string') {
        console.log(`    skipped: ${sandbox}`);
        context.skip();
      }
      // Added now, it comes after the suite's own hooks, which may still use the database.
      suite.afterAll('drop the scratch schema', () => this.close(sandbox, ranWhole(suite)));
      this.opened = { sandbox, options: await sandbox.createUser() };
    };
    before('open a scratch schema', function () {
      return start(this.timeout(SET_UP_TIMEOUT));
    });
    afterEach('keep to the recording', () => {
      if (this.opened?.sandbox.mismatch) throw this.opened.sandbox.mismatch;
    });
  }

  private get state() {
    if (!this.opened) throw new Error('The database is there from the "before" hooks on.');
    return this.opened;
  }

  get options(): Login {
    return { ...this.state.options };
  }

  get url(): string {
    return urlOf(this.options);
  }

  get dba(): Login {
    return { ...this.state.sandbox.dba };
  }

  /** What the server's release can do, for a result that rightly differs between releases. */
  get capabilities(): Capabilities {
    return this.state.sandbox.capabilities;
  }

  /** The option of CREATE TABLE for a table whose rows have OIDs. */
  get withOids(): string {
    return this.capabilities.reusesOids ? 'DONT_REUSE_OID' : '';
  }

  /** Another user with an empty schema, dropped with the first. */
  createUser(): Promise<Login> {
    return this.state.sandbox.createUser();
  }

  /** A proxy in front of this suite's broker, or of another one. */
  async faultProxy(target: Address = this.options): Promise<FaultProxy & Route> {
    const proxy = await new FaultProxy(target).listen();
    this.cleanUps.push(() => proxy.close());
    return this.routeThrough(proxy);
  }

  protected routeThrough<T extends Address>(address: T): T & Route {
    const options = via(this.state.options, address);
    return Object.assign(address, { options, url: urlOf(options) });
  }

  private async close(sandbox: Sandbox, complete: boolean): Promise<void> {
    for (const cleanUp of this.cleanUps.toReversed()) await cleanUp();
    await sandbox.close({ complete });
  }
}

function whyNoInstance(): string | undefined {
  const { mode, description } = chooseMode();
  if (mode === 'replay') return `needs a server, and this run is on ${description}`;
  return hasInstallation() ? undefined : 'needs a CUBRID installation, in $CUBRID or ~/CUBRID';
}

/** A schema on the instance that this run started, which a suite may therefore stop and break. */
export class PrivateDatabase extends TestDatabase {
  private stopped = false;

  constructor(charset: Charset) {
    super(async (name) => {
      return whyNoInstance() ?? Sandbox.live(name, await privateDatabase(charset));
    });
    this.cleanUps.push(() => this.startDatabase());
  }

  /** Starts a broker, which is stopped at the end of the suite. */
  async addBroker(parameters?: BrokerParameters): Promise<Broker & Route> {
    const broker = await (await privateInstance()).addBroker(parameters);
    this.cleanUps.push(() => broker.stop());
    return this.routeThrough(broker);
  }

  async stopDatabase(): Promise<void> {
    if (!this.stopped) await (await privateInstance()).stopDatabase(this.dba.database);
    this.stopped = true;
  }

  async startDatabase(): Promise<void> {
    if (this.stopped) await (await privateInstance()).startDatabase(this.dba.database);
    this.stopped = false;
  }

  async hasJava(): Promise<boolean> {
    return (await privateInstance()).hasJava;
  }

  /** Makes the classes of a Java source file, named from the repository's root, callable. */
  async loadJava(source: string): Promise<void> {
    await (await privateInstance()).loadJava(this.dba.database, path.resolve(ROOT, source));
  }
}

export interface DatabaseOptions {
  charset?: Charset;
}

/** Gives the enclosing `describe` an empty schema. In test/integration it records and replays. */
export function useDatabase({ charset = 'utf8' }: DatabaseOptions = {}): TestDatabase {
  return new TestDatabase(async (name) => {
    const { mode, description } = chooseMode();
    const recorded = name.startsWith('integration/');
    if (mode === 'replay') {
      return recorded ? Sandbox.replay(name) : `needs a server, and this run is on ${description}`;
    }
    const real = await findDatabase(charset);
    if (!real) return `needs a database in ${charset}, which CUBRID_URL does not name`;
    return Sandbox.live(name, real, { record: recorded && mode === 'record' });
  });
}

/** As `useDatabase`, for suites of test/live that need brokers, restarts or Java of their own. */
export function usePrivateDatabase({ charset = 'utf8' }: DatabaseOptions = {}): PrivateDatabase {
  return new PrivateDatabase(charset);
}

/** As `useDatabase`, for suites of test/live, on a server and a broker with a site's settings. */
export function useSite(site: Site): TestDatabase {
  return new TestDatabase(async (name) => {
    const reason = whyNoInstance();
    if (reason) return reason;
    const { dba, stop } = await siteDatabase(site);
    return Object.assign(await Sandbox.live(name, dba), { afterClose: stop });
  });
}
