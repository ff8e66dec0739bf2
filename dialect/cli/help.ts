import { createRequire } from 'node:module';

const CHECK = `cubrid-dialect check [--json]
  Connects to each host, and reports what to know before you start, with cures.

  --json                 Print the report as JSON`;

const PULL = `cubrid-dialect pull typeorm --out DIR
  Writes an entity for each table and view, and an index.ts that lists them.

  --no-synchronize       Keep synchronize and migration:generate away from every entity

cubrid-dialect pull knex --out FILE
  Writes row, insert and update types, by which knex('table') is checked.

  --column-case CASE     Your columnCase: declared (the default) or lower
  --column-names NAMES   Your columnNames, such as firstName,users.lastName

Both take:
  --tables PATTERNS      Such as 'order*,!*_old,hr.*'. Default: your tables and synonyms
  --check                Write nothing, and fail if the files are out of date
  --force                Overwrite files that were changed by hand`;

const CONNECTING = `Connecting (nothing is ever written to the database):
  --url URL              cubrid://user:password@host:port/database, or a JDBC URL.
                         Default: CUBRID_URL
  --user NAME            In place of the URL's user. CUBRID_PASSWORD can hold the password
  --option NAME=VALUE    Any connection property, such as timezone=Asia/Seoul or bigint=string
  --ssl-ca FILE          Use TLS, and trust this certificate
  --ssl-servername NAME  Use TLS, and expect this name in the certificate
  --ssl-no-verify        Use TLS without verifying the certificate

  -h, --help             This text
  -v, --version          The package's version

Exit status: 0 done; 1 failed, out of date, or a host is unusable; 2 bad input.`;

export function helpFor(topic: string | undefined): string[] {
  const commands = topic === 'check' ? [CHECK] : topic === 'pull' ? [PULL] : [CHECK, PULL];
  return ['Usage:', ...commands, CONNECTING].join('\n\n').split('\n');
}

export function packageVersion(): string {
  return (createRequire(__filename)('cubrid-dialect/package.json') as { version: string }).version;
}
