import type { ConnectionOptions } from '../../../lib';
import { toConfig } from '../../../lib/internal';
import type { Flags } from '../arguments';
import { counted, type Terminal } from '../terminal';
import { type Finding, findingsOf, type Tls, tlsOf } from './findings';
import { type Failure, type Host, isReached, type Role, visitHosts } from './hosts';

type HostReport =
  | { address: string; connected: false; error: Failure }
  | { address: string; connected: true; role: Role; writable: boolean; version: string };

/** What `--json` prints. The server's facts are the first reached host's, or null. */
export interface Report {
  ok: boolean;
  database: string;
  user: string;
  version: string | null;
  charset: string | null;
  collation: string | null;
  timezone: { session: string; server: string } | null;
  tls: Tls;
  hosts: HostReport[];
  findings: Finding[];
}

function hostReport(host: Host): HostReport {
  const { address } = host;
  if (!isReached(host)) return { address, connected: false, error: host.failure };
  const { role, site, capabilities } = host;
  return { address, connected: true, role, writable: site.writable, version: capabilities.version };
}

export function reportOf(hosts: readonly Host[], options: ConnectionOptions): Report {
  const { site, capabilities } = hosts.find(isReached) ?? {};
  const findings = findingsOf(hosts, options);
  return {
    ok: findings.every(({ level }) => level !== 'error'),
    database: options.database ?? '',
    user: toConfig(options).user,
    version: capabilities?.version ?? null,
    charset: site?.charset ?? null,
    collation: site?.collation ?? null,
    timezone: site ? { session: site.sessionTimezone, server: site.serverTimezone } : null,
    tls: tlsOf(options),
    hosts: hosts.map(hostReport),
    findings,
  };
}

function hostText(host: HostReport): string {
  if (!host.connected) {
    return host.error.step ? `failed at step "${host.error.step}"` : 'failed after the login';
  }
  // The brokers of both nodes can lead to the one master.
  const role = ['master', 'standby'].includes(host.role) ? `leads to the ${host.role}` : host.role;
  return `${role}, ${host.writable ? 'takes writes' : 'read-only'}`;
}

function factLines(report: Report, { charSet }: ConnectionOptions): string[] {
  const { version, charset, collation, timezone } = report;
  const facts = [
    ['Database', `${report.database}, as ${report.user}`],
    ['Version', version && `CUBRID ${version}`],
    ['Charset', charset && `${charset} (${collation})${charSet ? `, read as ${charSet}` : ''}`],
    ['Time zone', timezone && `${timezone.session} (the server's is ${timezone.server})`],
    ['TLS', report.tls === 'off' ? 'off' : version && `on, ${report.tls}`],
    ...report.hosts.map((host) => ['Host', `${host.address}: ${hostText(host)}`]),
  ];
  return facts.flatMap(([label, text]) => (text ? `${label!.padEnd(11)}${text}` : []));
}

function findingLines({ level, message, cure, hosts }: Finding, report: Report): string[] {
  const reached = report.hosts.filter(({ connected }) => connected).length;
  const only = level !== 'error' && hosts && hosts.length < reached ? ` (${hosts.join(', ')})` : '';
  return ['', `${level}${only}: ${message}`, `  cure: ${cure}`];
}

export function reportLines(report: Report, options: ConnectionOptions): string[] {
  const totals = ['error', 'warning', 'note'].map((level) =>
    counted(report.findings.filter((finding) => finding.level === level).length, level),
  );
  return [
    ...factLines(report, options),
    ...report.findings.flatMap((finding) => findingLines(finding, report)),
    '',
    totals.join(', '),
  ];
}

/** Resolves to whether every host can be used. */
export async function check(
  options: ConnectionOptions,
  { json }: Flags,
  terminal: Terminal,
): Promise<boolean> {
  terminal.progress(`Checking ${counted(toConfig(options).hosts.length, 'host')}`);
  const report = reportOf(await visitHosts(options), options);
  if (json) terminal.print(JSON.stringify(report, null, 2).split('\n'));
  else if (report.version) terminal.print(reportLines(report, options));
  // With no host reached there is no report, only the failure.
  else terminal.warn(report.findings.map((one) => `cubrid-dialect: ${one.message} ${one.cure}`));
  return report.ok;
}
