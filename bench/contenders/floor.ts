// What the server and the socket cost by themselves: the requests are built before the clock
// starts, and of a reply only the counts that say what to ask for next are read.
import { once } from 'node:events';
import net from 'node:net';
import { Codeset, PrepareFlag } from '../../lib/protocol/constants';
import { FrameParser } from '../../lib/protocol/frames';
import { greeting, login as loginRequest } from '../../lib/protocol/handshake';
import type { Reader } from '../../lib/protocol/reader';
import { readBlockSize, readError, readExecuted } from '../../lib/protocol/replies';
import * as requests from '../../lib/protocol/requests';
import { UTF_8 } from '../../lib/values/charset';
import type { ValueContext } from '../../lib/values/context';
import { writeValues } from '../../lib/values/encode';
import { zoneNamed } from '../../lib/values/zone';
import type { Open } from '../contender';
import { ITEMS, items, scatteredIds, SQL } from '../data';

/** Larger statements are no faster, and grow the CAS until a default broker restarts it. */
const ROWS_PER_INSERT = 500;

export const open: Open = async (login, timezone) => {
  const socket = net.connect({ host: login.host, port: login.port, noDelay: true });
  socket.write(greeting(false));
  await once(socket, 'data');
  let onReply: (reply: Reader) => void;
  const parser = new FrameParser((reply) => onReply(reply));
  socket.on('data', (chunk: Buffer) => parser.push(chunk));
  const lost = () => {
    throw new Error("The broker closed the floor's socket. Raise its APPL_SERVER_MAX_SIZE.");
  };
  socket.on('end', lost);

  /** Sends `first`, and then whatever `next` makes of each reply, until that is nothing. */
  const converse = (first: Buffer, next: (reply: Reader) => Buffer | void = () => {}) =>
    new Promise<Reader>((resolve, reject) => {
      onReply = (reply) => {
        const error = readError(reply, String);
        if (error) return reject(error);
        const request = next(reply);
        if (request) socket.write(request);
        else resolve(reply);
      };
      socket.write(first);
    });

  const context = { charset: UTF_8, databaseCodeset: Codeset.UTF_8, zone: zoneNamed(timezone) };
  async function prepare(sql: string) {
    const request = requests.prepare(Buffer.from(sql), PrepareFlag.HOLDABLE);
    const handle = (await converse(request.finish())).int();
    const select = sql.startsWith('SELECT');
    const settings = { handle, flags: 0, maxRows: 0, fetch: select, commit: select, timeout: 0 };
    const execute = (values: unknown[]) => {
      const request = requests.execute(settings);
      writeValues(request, values, context as ValueContext);
      return request.finish();
    };
    return { handle, execute };
  }

  /** Gives the sum of the row counts in the replies. */
  const inTurn = (list: Buffer[]) => async () => {
    let sent = 1;
    let rows = 0;
    await converse(list[0], (reply) => {
      rows += reply.int();
      return list[sent++];
    });
    return rows;
  };

  async function fetchAll(sql: string, values: unknown[]) {
    const { handle, execute } = await prepare(sql);
    const request = execute(values);
    return async () => {
      let total: number;
      let rows = 0;
      await converse(request, (reply) => {
        total ??= readExecuted(reply, String).count;
        rows += readBlockSize(reply);
        return rows < total ? requests.fetch(handle, rows + 1).finish() : undefined;
      });
      return rows;
    };
  }

  await converse(loginRequest(login, undefined));
  return {
    async close() {
      socket.off('end', lost);
      await converse(requests.close().finish());
      socket.destroy();
    },
    async point(size) {
      const { execute } = await prepare(SQL.point);
      return inTurn(scatteredIds(size).map((id) => execute([id])));
    },
    scan: () => fetchAll(SQL.scan, []),
    stream: (size) => fetchAll(SQL.copies, [size / ITEMS]),
    async batch(size) {
      const { execute } = await prepare(SQL.insert(ROWS_PER_INSERT));
      const rows = items(size);
      const list: Buffer[] = [];
      while (rows.length > 0) {
        list.push(execute(rows.splice(0, ROWS_PER_INSERT).flatMap(Object.values)));
      }
      return inTurn([...list, requests.endTransaction(true).finish()]);
    },
  };
};
