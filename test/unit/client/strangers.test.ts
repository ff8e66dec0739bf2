import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { expect } from 'chai';
import { connect } from 'cubrid-dialect';
import fc from 'fast-check';
import { failure } from '../../integration/client/helpers';

describe('a peer that is not a broker', () => {
  let server: net.Server;

  async function listen(own: net.Server, connectTimeout = 20) {
    server = own.on('connection', (socket) => socket.on('error', () => {}).resume());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return {
      host: '127.0.0.1',
      port: (server.address() as net.AddressInfo).port,
      database: 'demodb',
      connectTimeout,
    };
  }
  // A server closes only when its sockets have, so this also shows that the client left none open.
  const close = () => new Promise((resolve) => server.close(resolve));
  afterEach(close);

  it('is named when its port is closed', async () => {
    const options = await listen(net.createServer());
    await close();
    expect((await failure(connect(options), 'CONNECTION_FAILED', /ECONNREFUSED/)).errno).to.equal(
      -21013,
    );
    await failure(
      connect({ ...options, altHosts: `127.0.0.1:${options.port}` }),
      'CONNECTION_FAILED',
      /None of the 2 brokers/,
    );
  });

  it('is named when it speaks HTTP', async () => {
    await failure(
      connect(await listen(http.createServer())),
      'PROTOCOL_ERROR',
      /does not answer like a CUBRID broker/,
    );
  });

  it('times out when it is silent, at once or after the greeting', async () => {
    expect(
      (
        await failure(
          connect(await listen(net.createServer(), 0.05)),
          'CONNECT_TIMEOUT',
          /connectTimeout/,
        )
      ).errno,
    ).to.equal(-21024);
    await close();
    await failure(
      connect(
        await listen(
          net.createServer((socket) => socket.write(Buffer.alloc(4))),
          0.05,
        ),
      ),
      'CONNECT_TIMEOUT',
    );
  });

  it('is refused at once when it announces a huge reply', async () => {
    const huge = Buffer.from('00000000' + '3fffffff00000000', 'hex');
    await failure(
      connect(await listen(net.createServer((socket) => socket.write(huge)))),
      'PROTOCOL_ERROR',
    );
  });

  it('gives a CubridError whatever it sends', async () => {
    let answer: Buffer;
    const options = await listen(net.createServer((socket) => socket.end(answer)));
    const frame = fc
      .uint8Array({ maxLength: 60, size: 'max' })
      .map((body) => Buffer.from([0, 0, 0, body.length, 1, 0, 0, 0, ...body]));
    const property = fc.asyncProperty(fc.array(fc.oneof(frame, fc.uint8Array())), async (parts) => {
      // The answer to the greeting stays 0: another number would name a port to connect to.
      answer = Buffer.concat([Buffer.alloc(4), ...parts]);
      await failure(connect(options));
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });
});
