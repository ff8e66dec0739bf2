import type { ConnectionOptions } from '../../../lib';
import { SUPPORTED_RELEASES, zoneNamed } from '../../../lib/internal';
import { type Step, stepText } from '../connection';
import { counted, some } from '../terminal';
import { type Host, isReached, type Reached, type Unreached } from './hosts';

export interface Finding {
  /** Stable, for scripts. */
  id: string;
  level: 'error' | 'warning' | 'note';
  message: string;
  cure: string;
  /** The hosts that it was found on, unless it is about the URL as a whole. */
  hosts?: string[];
  /** All the tables or columns, of which the message names the first few. */
  items?: string[];
}

export type Tls = 'off' | 'verified' | 'unverified';

const LEVELS: ReadonlyArray<Finding['level']> = ['error', 'warning', 'note'];

/** No two zones are closer than 15 minutes, and a slow broker must not look like a wrong clock. */
const MAX_SKEW_SECONDS = 600;

const STEP_CURES: Record<Step, string> = {
  resolve: "Correct the host's name, or give its address.",
  tcp: 'Run "cubrid broker status -b" on that host for the port, and open that port in any firewall.',
  greeting: "Compare the URL with the broker's BROKER_PORT, SSL and ACCESS_LIST.",
  tls: "Give the broker's certificate with --ssl-ca, and as ssl: { ca } in your application.",
  login: 'Check the user and the password. Give them with --user and CUBRID_PASSWORD.',
  database: 'Run "cubrid server status" on the server for the databases that are running.',
};

export function tlsOf({ ssl, useSSL }: ConnectionOptions): Tls {
  if (!ssl && !useSSL) return 'off';
  return typeof ssl === 'object' && ssl.rejectUnauthorized === false ? 'unverified' : 'verified';
}

function ofFailure({ address, failure: { step, message } }: Unreached): Finding {
  return {
    id: 'connect',
    level: 'error',
    message: `Connecting to ${address} failed ${step ? `at ${stepText(step)}` : 'after the login'}. ${message}`,
    cure: step ? STEP_CURES[step] : 'Change the property or the setting that this names.',
    hosts: [address],
  };
}

function* ofVersion({ capabilities }: Reached): Iterable<Finding> {
  if (!capabilities.supported) {
    yield {
      id: 'version',
      level: 'warning',
      message: `This package is not tested on CUBRID ${capabilities.version}.`,
      cure: `Use one of ${SUPPORTED_RELEASES.join(', ')}, or test your application well on this one.`,
    };
  }
  if (!capabilities.refusesLongStrings) {
    yield {
      id: 'long-strings',
      level: 'warning',
      message: `CUBRID ${capabilities.version} cuts a string that is too long for its column, without an error.`,
      cure: 'Bind values, which this client measures, and check the length of text that SQL computes.',
    };
  }
}

function* ofCharset({ site }: Reached, { charSet }: ConnectionOptions): Iterable<Finding> {
  if (site.charset === 'iso88591' && !charSet) {
    yield {
      id: 'charset',
      level: 'warning',
      message:
        'The database is ISO-8859-1. Such databases often hold UTF-8 or EUC-KR bytes, which would be read as other letters, and Korean text cannot be written.',
      cure: 'Put the charSet that your Java application uses in the URL: utf-8, euc-kr or ms949.',
    };
  } else if (site.charset === 'euckr') {
    yield {
      id: 'charset',
      level: 'note',
      message:
        'The database is EUC-KR. Writing a character that it lacks, such as an emoji, is an error.',
      cure: 'Declare a column that needs such text with CHARSET utf8, or refuse the text on input.',
    };
  }
}

function* ofTime({ site }: Reached, { timezone }: ConnectionOptions): Iterable<Finding> {
  if (!timezone) {
    const ahead = zoneNamed(site.sessionTimezone).offsetAt(Date.now()) / 60_000;
    const differs = ahead + new Date().getTimezoneOffset() !== 0;
    const here = `, and this machine is in ${Intl.DateTimeFormat().resolvedOptions().timeZone}`;
    yield {
      id: 'timezone',
      level: differs ? 'warning' : 'note',
      message: `A DATETIME is taken as wall time in ${site.sessionTimezone}, the server's zone${differs ? here : ''}. A Java application writes it in its JVM's zone.`,
      cure: "If the JVM's zone is another, put it in the URL, as in timezone=Asia/Seoul.",
    };
  }
  if (Math.abs(site.clockSkewSeconds) > MAX_SKEW_SECONDS) {
    const minutes = Math.round(Math.abs(site.clockSkewSeconds) / 60);
    yield {
      id: 'clock',
      level: 'warning',
      message: `CURRENT_DATETIME is ${minutes} minutes ${site.clockSkewSeconds > 0 ? 'ahead of' : 'behind'} this machine's clock, so defaults and triggers store another time than new Date().`,
      cure: `Make server_timezone in cubrid.conf (now ${site.serverTimezone}) the zone of the server's machine, and check both clocks.`,
    };
  }
}

function ofSettings({ site }: Reached): Finding[] {
  return site.settings.map(({ name, value, effect, cure }) => ({
    id: `setting:${name}`,
    level: 'warning',
    message: `${name}=${value}. ${effect}`,
    cure,
  }));
}

function* ofTables({ unreplicated, capabilities }: Reached): Iterable<Finding> {
  if ('code' in unreplicated) {
    yield {
      id: 'catalog',
      level: 'warning',
      message: `The tables could not be read. ${unreplicated.message}`,
      cure: 'Remove that cause, and run the check again.',
    };
    return;
  }
  const { keyless, lobs } = unreplicated;
  const level = capabilities.ha ? 'warning' : 'note';
  const lacks = capabilities.ha ? 'HA does not replicate' : 'HA would not replicate';
  if (keyless.length > 0) {
    yield {
      id: 'no-primary-key',
      level,
      message: `${lacks} the rows of ${counted(keyless.length, 'table')} without a primary key: ${some(keyless, 10)}.`,
      cure: 'Add a primary key to each. TypeORM needs one to save rows, too.',
      items: keyless,
    };
  }
  if (lobs.length > 0) {
    yield {
      id: 'lob',
      level,
      message: `${lacks} the contents of ${counted(lobs.length, 'BLOB or CLOB column')}: ${some(lobs, 10)}.`,
      cure: 'Use BIT VARYING or VARCHAR, which are kept in the row, or put the LOB folder on storage that all nodes share.',
      items: lobs,
    };
  }
}

function* ofRoles(all: readonly Host[], reached: readonly Reached[]): Iterable<Finding> {
  const writer = reached.find(({ site }) => site.writable);
  const [first] = all;
  if (!writer) {
    yield {
      id: 'read-only',
      level: 'warning',
      message: 'No host takes writes: each is a standby, or a broker with ACCESS_MODE RO or SO.',
      cure: "If the application writes, put the master's read-write broker in the URL.",
    };
  } else if (isReached(first) && !first.site.writable) {
    yield {
      id: 'first-host',
      level: 'warning',
      message: `The first host, ${first.address}, takes no writes, and ${writer.address} does.`,
      cure: `Put ${writer.address} first, unless a failover has swapped them for now.`,
    };
  }
  if (all.length === 1 && reached[0].capabilities.ha) {
    yield {
      id: 'alt-hosts',
      level: 'warning',
      message: 'The database is in an HA group, and the URL names one broker.',
      cure: "Add the other nodes' brokers, as in altHosts=node2:33000.",
    };
  }
}

function* ofDifferences(reached: readonly Reached[]): Iterable<Finding> {
  const facts: Record<string, (host: Reached) => string> = {
    version: ({ capabilities }) => capabilities.version,
    charset: ({ site }) => site.charset,
    'time zone': ({ site }) => site.serverTimezone,
    HA: ({ capabilities }) => (capabilities.ha ? 'on' : 'off'),
    settings: ({ site }) => site.settings.map((s) => `${s.name}=${s.value}`).join(' ') || 'default',
  };
  for (const [what, fact] of Object.entries(facts)) {
    if (new Set(reached.map(fact)).size === 1) continue;
    yield {
      id: 'hosts-differ',
      level: 'warning',
      message: `The hosts differ in ${what}: ${reached.map((host) => `${host.address} has ${fact(host)}`).join(', ')}.`,
      cure: 'Make them alike, or a failover changes how the application behaves.',
    };
  }
}

function* ofAccess(reached: readonly Reached[], options: ConnectionOptions): Iterable<Finding> {
  const remote = reached.some(({ address }) => !/^(localhost:|127\.|\[::1\])/i.test(address));
  const tls = tlsOf(options);
  if (tls === 'off' && remote) {
    yield {
      id: 'tls',
      level: 'warning',
      message: 'TLS is off, so the password and all rows cross the network as they are.',
      cure: 'Set SSL=ON in cubrid_broker.conf with a certificate of your own, and useSSL=true in the URL.',
    };
  } else if (tls === 'unverified') {
    yield {
      id: 'tls',
      level: 'warning',
      message: "The broker's certificate was not verified, so another host could pose as it.",
      cure: 'Give the broker a certificate of your own (the key of the one that ships is public), and trust it with --ssl-ca and ssl: { ca }.',
    };
  }
  if (options.user?.toUpperCase() === 'DBA') {
    yield {
      id: 'dba',
      level: options.password ? 'note' : 'warning',
      message: `The user is DBA${options.password ? '' : ', without a password'}, and can change or drop any table.`,
      cure: `${options.password ? 'Give' : 'Give DBA a password, and'} the application a user of its own, with the grants that it needs.`,
    };
  }
}

/** What several hosts share is said once. */
function ofEachHost(reached: readonly Reached[], options: ConnectionOptions): Finding[] {
  const found = new Map<string, Finding>();
  for (const host of reached) {
    for (const find of [ofVersion, ofCharset, ofTime, ofSettings, ofTables]) {
      for (const finding of find(host, options)) {
        const hosts = [...(found.get(finding.message)?.hosts ?? []), host.address];
        found.set(finding.message, { ...finding, hosts });
      }
    }
  }
  return [...found.values()];
}

/** The gravest first. */
export function findingsOf(hosts: readonly Host[], options: ConnectionOptions): Finding[] {
  const reached = hosts.filter(isReached);
  const findings = hosts.flatMap((host) => (isReached(host) ? [] : ofFailure(host)));
  if (reached.length === 0) return findings;
  return [
    ...findings,
    ...ofRoles(hosts, reached),
    ...ofDifferences(reached),
    ...ofEachHost(reached, options),
    ...ofAccess(reached, options),
  ].sort((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level));
}
