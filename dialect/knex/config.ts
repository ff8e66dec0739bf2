import type { Knex } from 'knex';
import { parseUrl, type ConnectionOptions } from '../../lib';
import { overUrl } from '../../lib/internal';
import { invalidArgument, notSupported, statedNames } from '../core';

/** Every option of the client. Knex's own union is there so that `knex(config)` accepts them. */
export type CubridKnexConnection = ConnectionOptions &
  Knex.StaticConnectionConfig & {
    /** For a `connection` function: return true to have it called again. */
    expirationChecker?: () => boolean;
  };

/** Knex's configuration, for a knexfile in TypeScript. */
export interface CubridKnexConfig extends Knex.Config {
  connection?:
    | string
    | CubridKnexConnection
    | (() => CubridKnexConnection)
    | (() => Promise<CubridKnexConnection>);
  /**
   * What to do with a rule that CUBRID cannot enforce, such as `SET DEFAULT` or a deferred
   * constraint. The default is `'error'`; `'omit'` leaves the rule out, with a warning.
   */
  unenforceable?: 'error' | 'omit';
  /**
   * CUBRID stores names in lower case. With `'declared'`, a migration notes each column's spelling
   * in the database, and `select *` gives `firstName`. The default, `'lower'`, gives `firstname`.
   */
  columnCase?: 'lower' | 'declared';
  /**
   * With `columnCase: 'declared'`, the spelling of columns that were made without it: a list for
   * all tables, or a list for each table or `owner.table`, where `'*'` stands for all.
   */
  columnNames?: readonly string[] | Readonly<Record<string, readonly string[]>>;
}

function checkChoice(option: string, value: unknown, choices: [string, string]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw invalidArgument(
    `The option ${option} is '${choices.join("' or '")}', not '${String(value)}'.`,
  );
}

/**
 * The configuration as Knex's base client takes it. Throws for an option that cannot be honoured.
 * @internal
 */
export function checkedConfig(config: CubridKnexConfig): Knex.Config {
  const { connection, columnCase, columnNames } = config;
  checkChoice('unenforceable', config.unenforceable, ['error', 'omit']);
  checkChoice('columnCase', columnCase, ['lower', 'declared']);
  if (columnNames !== undefined) {
    if (columnCase !== 'declared') {
      throw invalidArgument("The option columnNames needs columnCase: 'declared' beside it.");
    }
    statedNames(columnNames);
  }
  if (config.searchPath !== undefined) {
    throw notSupported(
      "CUBRID has no search path: a bare name means the connected user's table.",
      'Use withSchema(), or connect as the user who owns the tables.',
    );
  }
  if (!connection) return config;
  const ours =
    typeof connection === 'function' ? providerOf(connection) : connectionOptions(connection);
  return { ...config, connection: ours as Knex.Config['connection'] };
}

/**
 * The client's options for Knex's `connection`. Knex has taken a URL apart by then, in three ways.
 * Each URL ends up as fields, because Knex keeps only a field named `password` out of logs.
 * @internal
 */
export function connectionOptions(settings: object | string): ConnectionOptions {
  if (typeof settings === 'string') return connectionOptions({ url: settings });
  const { url, filename, ...fields } = settings as ConnectionOptions & { filename?: string };
  // Knex hides the password from a spread.
  const { password } = settings as ConnectionOptions;
  if (password !== undefined) fields.password = password;
  if (fields.host?.startsWith('[')) fields.host = fields.host.slice(1, -1);

  // Of `&amp;` in a URL, Knex leaves `amp;` before the next name.
  for (const [name, value] of Object.entries(fields)) {
    if (!name.startsWith('amp;')) continue;
    Reflect.deleteProperty(fields, name);
    const meant = name.replace(/^(amp;)+/, '');
    if (meant) Object.assign(fields, { [meant]: value });
  }

  // What Knex cannot read as a URL, it takes for a SQLite file.
  let text = url ?? filename;
  // Of a JDBC URL, everything between `jdbc:` and `?` arrives as the database.
  if (text === undefined && /^(\w+:)?cubrid[\w-]*:/i.test(fields.database ?? '')) {
    text = `jdbc:${fields.database}`;
    delete fields.database;
  }
  if (text === undefined) return fields;
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  // It refuses a URL that names no database.
  parseUrl(text);
  return overUrl(text, Object.fromEntries(given));
}

/**
 * Knex keeps what a `connection` function returns as it is, where a log would show the password.
 */
function providerOf(provide: () => object | Promise<object>): () => Promise<object> {
  return async () => {
    const options = connectionOptions(await provide());
    return Object.defineProperty(options, 'password', { enumerable: false });
  };
}
