import { parseUrl } from '../../../lib';
import { type Broker, STEADY } from './broker';
import { startContainer } from './docker';
import { type Charset, Instance, LOCALES, type Site } from './instance';
import { type Login, withConnection } from './login';
import { chooseMode, hasInstallation, HOME } from './mode';
import { Workspace } from './workspace';

const CHARSET_IDS: Record<Charset, number> = { iso88591: 3, euckr: 4, utf8: 5 };

let instance: Promise<Instance> | undefined;
let steadyBroker: Promise<Broker> | undefined;
let containers: Workspace | undefined;
const databases = new Map<Charset, Promise<Login | undefined>>();

export function privateInstance(): Promise<Instance> {
  return (instance ??= Instance.create(HOME));
}

/** The DBA's login to a database of the private instance. */
export async function privateDatabase(charset: Charset): Promise<Login> {
  const cubrid = await privateInstance();
  const database = await cubrid.database(charset);
  const { host, port } = await (steadyBroker ??= cubrid.addBroker(STEADY));
  return { host, port, database, user: 'dba', password: '' };
}

/** The DBA's login to a database and a broker that run with a site's settings, and their end. */
export async function siteDatabase(site: Site): Promise<{ dba: Login; stop(): Promise<void> }> {
  const { database, broker, stop } = await (await privateInstance()).startSite(site);
  return {
    dba: { host: broker.host, port: broker.port, database, user: 'dba', password: '' },
    stop,
  };
}

async function givenDatabase(charset: Charset): Promise<Login | undefined> {
  const given = parseUrl(process.env.CUBRID_URL!);
  const { host = 'localhost', port = 33000, database = '', user = 'dba', password = '' } = given;
  const dba = { host, port: Number(port), database, user, password };
  const { rows } = await withConnection(dba, (db) =>
    db.query<{ id: number }>('SELECT [charset] AS id FROM db_root'),
  );
  if (rows[0].id === CHARSET_IDS[charset]) return dba;
  return hasInstallation() ? privateDatabase(charset) : undefined;
}

async function openDatabase(charset: Charset): Promise<Login | undefined> {
  switch (chooseMode().source) {
    case 'url':
      return givenDatabase(charset);
    case 'installation':
      return privateDatabase(charset);
    case 'docker':
      return startContainer((containers ??= new Workspace()), LOCALES[charset]);
  }
}

/** The DBA's login to a real database in `charset`, or undefined where there is none to be had. */
export function findDatabase(charset: Charset): Promise<Login | undefined> {
  if (!databases.has(charset)) databases.set(charset, openDatabase(charset));
  return databases.get(charset)!;
}

/** Stops whatever this process started. */
export async function stopServers(): Promise<void> {
  await (await instance)?.workspace.dispose();
  await containers?.dispose();
}
