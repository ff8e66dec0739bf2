import { inspect } from 'node:util';
import { expect } from 'chai';
import { connect, CubridError, parseUrl } from 'cubrid-dialect';
import fc from 'fast-check';
import { readOptions, toConfig } from '../../../lib/session/options/config';
import { failure } from '../../integration/client/helpers';

const DEMO = { host: 'localhost', port: 33000, database: 'demodb' };

describe('parseUrl', () => {
  const ALT = '192.168.0.2:33000,192.168.0.3:33000';
  for (const [properties, expected] of Object.entries({
    '': {},
    '?zeroDateTimeBehavior=convertToNull': { zeroDateTimeBehavior: 'convertToNull' },
    '?charSet=utf-8': { charSet: 'utf-8' },
    '?queryTimeout=1&charSet=utf-8': { queryTimeout: 1, charSet: 'utf-8' },
    [`?altHosts=${ALT}`]: { altHosts: ALT },
    [`?altHosts=${ALT}&rcTime=600&connectTimeout=5`]: {
      altHosts: ALT,
      rcTime: 600,
      connectTimeout: 5,
    },
    [`?altHosts=${ALT}&rcTime=600&charSet=utf-8`]: { altHosts: ALT, rcTime: 600, charSet: 'utf-8' },
    '?useSSL=true': { useSSL: true },
    '?clientCacheSize=1': { clientCacheSize: 1 },
  })) {
    it(`reads the manual's URL with ${properties || 'no properties'}`, () => {
      expect(parseUrl(`jdbc:CUBRID:192.168.0.1:33000:demodb:public::${properties}`)).to.eql({
        ...DEMO,
        host: '192.168.0.1',
        user: 'public',
        ...expected,
      });
    });
  }

  for (const [url, expected] of Object.entries({
    'jdbc:cubrid:localhost:33000:demodb:::': {},
    'jdbc:cubrid:localhost:33000:demodb:user1:password1:': { user: 'user1', password: 'password1' },
    'jdbc:cubrid:localhost:33000:demodb:::?charset=utf8&logSlowQueries=true&slowQueryThresholdMillis=1000&logTraceApi=true&logTraceNetwork=true':
      {
        charSet: 'utf8',
        logSlowQueries: true,
        slowQueryThresholdMillis: 1000,
        logTraceApi: true,
        logTraceNetwork: true,
      },
    '  JDBC:Cubrid:localhost::demodb?QUERYTIMEOUT = 5 & ': { queryTimeout: 5 },
    'jdbc:cubrid:localhost:demodb:dba': { user: 'dba' },
    'jdbc:cubrid:[::1]:33000:demodb:dba:p%3A%3F%:': {
      host: '::1',
      user: 'dba',
      password: 'p%3A%3F%',
    },
    'jdbc:cubrid:localhost:33000:demodb:dba:p%3A%3F:': { user: 'dba', password: 'p:?' },
    'cubrid://localhost/demodb': {},
    'jdbc:log4jdbc:cubrid:localhost:33000:demodb:::': {},
    'jdbc:p6spy:cubrid:localhost:33000:demodb:::': {},
    'cci:CUBRID:localhost:33000:demodb:::': {},
    '\ufeff"jdbc:cubrid:localhost:33000:demodb:::";\r\n': {},
    "'cubrid://localhost/demodb'": {},
    'jdbc:cubrid:localhost:33000:demodb:::;': {},
    'jdbc\\:cubrid\\:localhost\\:33000\\:demodb\\:\\:\\:?charSet\\=utf-8': { charSet: 'utf-8' },
    'jdbc:cubrid:localhost:33000:demodb:::?charSet=utf-8&amp;queryTimeout=5&#38;useSSL=true;': {
      charSet: 'utf-8',
      queryTimeout: 5,
      useSSL: true,
    },
    'cubrid://localhost/demodb?password=a;': { password: 'a;' },
    'CUBRID://dba:p%40%2F@[::1]:1234/demodb/?useSSL=TRUE': {
      host: '::1',
      port: 1234,
      user: 'dba',
      password: 'p@/',
      useSSL: true,
    },
    'cubrid://dba:p@ss:word@localhost/demodb': { user: 'dba', password: 'p@ss:word' },
  })) {
    it(`reads ${url}`, () => expect(parseUrl(url)).to.eql({ ...DEMO, ...expected }));
  }

  for (const [url, message] of Object.entries({
    'mysql://dba:hunter2@localhost/demodb': /neither cubrid/,
    'spring.datasource.url=jdbc:cubrid:localhost:33000:demodb:dba:hunter2:': /name of a setting/,
    'cubrid://dba:hunter2@localhost:99999/demodb': /port/,
    'jdbc:cubrid:localhost:33000:demodb:dba:hunter2:more:': /too many fields/,
    'jdbc:cubrid:localhost:33000:demodb:dba:x?hunter2:': /%3F/,
    'cubrid://dba:hunter2@localhost/demodb?queryTimout=5': /Did you mean "queryTimeout"/,
    'cubrid://dba:hunter2@localhost/demodb?queryTimeout=2000001': /from 0 to 2000000/,
    'cubrid://dba:hunter2@localhost/demodb?clientCacheSize=0': /from 1 to 1024/,
    'cubrid://dba:hunter2@localhost/demodb?charSet=klingon': /EUC-KR/,
    'cubrid://dba:hunter2@localhost/demodb?altHosts=a:b': /altHosts/,
  })) {
    it(`refuses ${url}, without its password`, async () => {
      const error = await failure(() => parseUrl(url), 'INVALID_URL', message);
      expect(error.errno).to.equal(-21107);
      expect(inspect(error)).not.to.include('hunter2');
    });
  }

  it('tells where JDBC would read a URL otherwise', () => {
    const hintsOf = (options) => toConfig(readOptions(options)).hints;
    const url = 'jdbc:cubrid:localhost::demodb:dba:hunter%2024:';
    expect(hintsOf('jdbc:cubrid:localhost:33000:demodb:dba:pw%:')).to.eql({});
    expect(hintsOf('cubrid://dba:pw%2024@localhost/demodb')).to.eql({});
    expect(hintsOf({ url, port: 33000, password: 'x' })).to.eql({});
    expect(hintsOf(url).port).to.match(/33000.*30000/);
    expect(hintsOf(url).password)
      .to.match(/%25/)
      .and.not.match(/hunter/);
    expect(hintsOf('jdbc:cubrid:h:1:d:dba:a&amp;b:').password).to.match(/XML/);
  });

  it('needs a database', async () => {
    expect(
      (await failure(() => parseUrl('cubrid://localhost'), 'DATABASE_REQUIRED')).errno,
    ).to.equal(-21108);
  });

  it('gives options or a CubridError for any text', () => {
    const piece = fc.oneof(
      fc.constantFrom(
        'jdbc:cubrid:',
        'cubrid://',
        '__proto__=1',
        'port=',
        'altHosts=',
        ...':/?@&=%[],. 1a',
      ),
      fc.string({ unit: 'binary' }),
    );
    const text = fc
      .tuple(fc.constantFrom('jdbc:cubrid:', 'cubrid://'), fc.array(piece, { maxLength: 20 }))
      .map((parts) => parts.flat().join(''));
    const property = fc.property(text, (url) => {
      try {
        return typeof parseUrl(url).database === 'string';
      } catch (error) {
        return error instanceof CubridError;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });
});

describe('connection options', () => {
  it("have the manual's defaults", () => {
    expect(toConfig(readOptions({ database: 'demodb' }))).to.deep.include({
      hosts: [{ host: 'localhost', port: 33000 }],
      user: 'PUBLIC',
      returnAfter: 600_000,
      connectTimeout: 30_000,
      queryTimeout: 0,
      loadBalance: false,
      lazy: false,
      resultCacheBytes: 2 ** 20,
      log: { file: 'cubrid_jdbc.log', errors: false, slowAfter: Infinity, logger: undefined },
    });
  });

  it('are checked before any socket is opened', async () => {
    await failure(
      connect({ database: 'demodb', username: 'dba' } as any),
      'INVALID_ARGUMENT',
      /"user"/,
    );
    await failure(
      connect({ database: 'demodb', password: 'x'.repeat(32) }),
      'INVALID_ARGUMENT',
      /31 bytes/,
    );
    await failure(connect({ database: 'demodb', timezone: "x'" }), 'INVALID_ARGUMENT');
    await failure(connect({ database: 'demodb', useSSL: false, ssl: {} }), 'INVALID_ARGUMENT');
    await failure(connect(undefined as any), 'INVALID_ARGUMENT');
  });
});
