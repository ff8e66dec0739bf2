import { type Connection, connect } from '../../../lib';
import type { Address } from '../wire/listener';

/** Connection options with nothing left to a default. */
export interface Login extends Address {
  database: string;
  user: string;
  password: string;
}

export function urlOf({ host, port, database, user, password }: Login): string {
  const credentials = [user, password].map(encodeURIComponent).join(':');
  return `cubrid://${credentials}@${host.includes(':') ? `[${host}]` : host}:${port}/${database}`;
}

/** The same login by way of another broker or a proxy. */
export function via(login: Login, { host, port }: Address): Login {
  return { ...login, host, port };
}

export async function withConnection<T>(
  login: Login,
  work: (db: Connection) => Promise<T>,
): Promise<T> {
  // A test that leaves a transaction open must fail its clean-up, not hang it.
  const db = await connect({ ...login, lockTimeout: 20_000 });
  try {
    return await work(db);
  } finally {
    await db.close();
  }
}
