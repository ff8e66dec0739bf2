import { inspect } from 'node:util';
import { expect } from 'chai';
import { connect, type ConnectionOptions, createPool } from 'cubrid-dialect';
import { CubridClient } from 'cubrid-dialect/knex';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import knex from 'knex';
import { DEFAULT_PORT } from '../../../lib/session/options/url';
import { readOptions } from '../../../lib/session/options/config';
import { failure, withConnection } from '../../integration/client/helpers';
import { useDatabase } from '../../support';

const ZONE = 'SELECT SESSIONTIMEZONE() AS zone_name';

async function withKnex(connection: unknown) {
  const db = knex({ client: CubridClient, connection: connection as string, log: { warn() {} } });
  return (await db.raw(ZONE).finally(() => db.destroy())).rows;
}

/** Each way to give a URL, and the rows of one query over it. */
const WAYS: Record<string, (url: string) => Promise<unknown[]>> = {
  connect: (url) => withConnection(url, async (db) => (await db.query(ZONE)).rows),
  async createPool(url) {
    const pool = createPool({ url });
    return (await pool.query(ZONE).finally(() => pool.close())).rows;
  },
  'Knex, as a string': withKnex,
  'Knex, as a field': (url) => withKnex({ url }),
  'Knex, from a function': (url) => withKnex(() => ({ url })),
  async TypeORM(url) {
    const source = await new CubridDataSource({ type: 'cubrid', url }).initialize();
    return source.query(ZONE).finally(() => source.destroy());
  },
};

describe('a URL as people paste it', () => {
  const server = useDatabase();

  function fields(password = server.options.password): string {
    const { host, port, database, user } = server.options;
    return `${host}:${port}:${database}:${user}:${password}:`;
  }

  for (const [way, run] of Object.entries(WAYS)) {
    it(`connects, given to ${way}`, async () => {
      const seoul = 'timezone=Asia/Seoul';
      for (const url of [
        `jdbc:log4jdbc:cubrid:${fields()}?${seoul}`,
        `jdbc:p6spy:CUBRID:${fields()}?${seoul}`,
        `jdbc:cubrid:${fields()}?charset=UTF-8&amp;${seoul}`,
        `jdbc:cubrid:${fields()}?charset=utf8&amp;amp;${seoul}&amp;`,
        `  jdbc:CUBRID:${fields()}?${seoul}\r\n`,
        `\ufeff"jdbc:cubrid:${fields()}?${seoul}";`,
        `jdbc:cubrid:${fields()}?${seoul}`.replace(/[:=]/g, '\\$&'),
        `${server.url}?queryTimeout=5&amp;${seoul}`,
      ]) {
        expect(await run(url), url).to.eql([{ zone_name: 'Asia/Seoul' }]);
      }
    });

    it(`says that it decoded a password that is then wrong, given to ${way}`, async () => {
      const error = await failure(
        run(`jdbc:cubrid:${fields('hunter%2024')}`),
        'AUTHENTICATION_FAILED',
        /JDBC driver does not decode.*%25/,
      );
      expect(inspect(error)).not.to.include('hunter');
      const plain = await failure(run(`jdbc:cubrid:${fields('hunter')}`), 'AUTHENTICATION_FAILED');
      expect(plain.message).not.to.include('JDBC');
    });
  }

  it('says that it took the default port, when nothing answers', async () => {
    const closed = await server.faultProxy();
    await closed.close();
    const { port } = closed;
    const options = readOptions<ConnectionOptions>('jdbc:cubrid:127.0.0.1::shop:::');
    expect(options).to.include({ port: DEFAULT_PORT });
    // The default port may be anybody's, so the attempt goes to one of our own that is closed.
    await failure(connect({ ...options, port }), 'CONNECTION_FAILED', /no port.*would try 30000/);
  });
});
