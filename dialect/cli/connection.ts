import path from 'node:path';
import { type ConnectionOptions, CubridError } from '../../lib';
import { readOptions, toConfig } from '../../lib/internal';
import { echo, type Flags, UsageError } from './arguments';
import { readText } from './read-text';

/** The catalog is locked while another session alters a table, and by default that wait has no end. */
const LOCK_TIMEOUT = 30_000;

export type Step = NonNullable<CubridError['step']>;

const STEPS: Record<Step, string> = {
  resolve: "looking up the host's name",
  tcp: 'opening the TCP connection',
  greeting: 'greeting the broker',
  tls: 'the TLS handshake',
  login: 'logging in',
  database: 'opening the database',
};

function property(assignment: string): [string, string] {
  const [, name, value] = /^\s*(\w+)\s*=(.*)$/s.exec(assignment) ?? [];
  if (name) return [name, value];
  throw new UsageError('--option takes name=value, as in --option timezone=Asia/Seoul.');
}

function readCertificate(file: string, cwd: string): string {
  let text: string;
  try {
    text = readText(path.resolve(cwd, file));
  } catch (error) {
    throw new UsageError(`--ssl-ca cannot read ${echo(file)} (${(error as CubridError).code}).`);
  }
  if (text.includes('-----BEGIN')) return text.trim();
  throw new UsageError(`--ssl-ca takes a certificate in PEM form, and ${echo(file)} holds none.`);
}

function tlsOptions(flags: Flags, cwd: string): Pick<ConnectionOptions, 'ssl'> {
  const ssl = {
    ...(flags['ssl-ca'] && { ca: readCertificate(flags['ssl-ca'], cwd) }),
    ...(flags['ssl-servername'] && { servername: flags['ssl-servername'] }),
    ...(flags['ssl-no-verify'] && { rejectUnauthorized: false }),
  };
  return Object.keys(ssl).length > 0 ? { ssl } : {};
}

/** The properties that `--option` gives, under their proper names. */
export function givenProperties(flags: Flags): ConnectionOptions {
  return readOptions<ConnectionOptions>(Object.fromEntries((flags.option ?? []).map(property)));
}

/** The URL, and over it the flags. All is checked before any host is tried. */
export function connectionOptions(
  flags: Flags,
  env: NodeJS.ProcessEnv,
  cwd: string,
): ConnectionOptions {
  const url = flags.url ?? env.CUBRID_URL;
  if (!url?.trim()) {
    throw new UsageError(
      'Give the database with --url or CUBRID_URL, as in cubrid://dba@localhost:33000/demodb.',
    );
  }
  try {
    const options: ConnectionOptions = {
      password: env.CUBRID_PASSWORD,
      lockTimeout: LOCK_TIMEOUT,
      // Every shard has the same tables.
      shardId: 0,
      ...readOptions<ConnectionOptions>(url),
      ...givenProperties(flags),
      ...(flags.user && { user: flags.user }),
      ...tlsOptions(flags, cwd),
      useLazyConnection: false,
      // The client explains some failures by how the URL was written.
      url,
    };
    toConfig(options);
    return options;
  } catch (error) {
    throw error instanceof CubridError ? new UsageError(error.message) : error;
  }
}

/** The client's message, with this command's flags in place of the client's TLS options. */
export function reasonOf({ message }: CubridError): string {
  return message
    .replace('pass it as ssl: { ca }, with servername', 'give --ssl-ca FILE, with --ssl-servername')
    .replace('pass ssl: { rejectUnauthorized: false }', 'give --ssl-no-verify');
}

export function stepText(step: Step): string {
  return `step "${step}" (${STEPS[step]})`;
}

export function describeFailure(error: CubridError): string {
  const failures = error.cause instanceof AggregateError ? error.cause.errors : [error];
  return (failures as CubridError[])
    .map((one) => (one.step ? `Connecting failed at ${stepText(one.step)}. ` : '') + reasonOf(one))
    .join(' ');
}
