import { connect, type ConnectionOptions, CubridError } from '../../../lib';
import {
  type Capabilities,
  describeSite,
  formatAddress,
  type SiteReport,
  toConfig,
  type Unreplicated,
} from '../../../lib/internal';
import { reasonOf, type Step } from '../connection';

export type Role = 'stand-alone' | 'master' | 'standby' | 'shard proxy' | (string & {});

export interface Failure {
  /** Null where the login succeeded, and the session could not be set up or questioned. */
  step: Step | null;
  code: string;
  message: string;
}

export interface Reached {
  address: string;
  role: Role;
  site: SiteReport;
  capabilities: Capabilities;
  unreplicated: Unreplicated | Failure;
}

export interface Unreached {
  address: string;
  failure: Failure;
}

export type Host = Reached | Unreached;

function failureOf(error: unknown): Failure {
  if (!(error instanceof CubridError)) throw error;
  return { step: error.step ?? null, code: error.code, message: reasonOf(error) };
}

function roleOf({ haState }: SiteReport, { shardProxy }: Capabilities): Role {
  if (shardProxy) return 'shard proxy';
  return haState === 'active' ? 'master' : (haState ?? 'stand-alone');
}

async function visit(options: ConnectionOptions): Promise<Omit<Reached, 'address'>> {
  const db = await connect(options);
  try {
    const site = await describeSite(db);
    const { capabilities } = db;
    const catalog = db.getMetaData().getCatalogReader();
    const unreplicated = await catalog.readUnreplicated().catch(failureOf);
    return { role: roleOf(site, capabilities), site, capabilities, unreplicated };
  } finally {
    await db.close();
  }
}

/** Each host by itself, since failover would hide the ones that do not work. */
export function visitHosts(options: ConnectionOptions): Promise<Host[]> {
  return Promise.all(
    toConfig(options).hosts.map(async (host): Promise<Host> => {
      const address = formatAddress(host);
      try {
        return { address, ...(await visit({ ...options, ...host, altHosts: [] })) };
      } catch (error) {
        return { address, failure: failureOf(error) };
      }
    }),
  );
}

export function isReached(host: Host): host is Reached {
  return 'site' in host;
}
