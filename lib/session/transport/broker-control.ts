import { connect } from 'node:net';
import {
  type BrokerInfo,
  cancelRequest,
  pingRequest,
  statusRequest,
} from '../../protocol/handshake';
import type { Address } from '../options/url';

// The broker itself answers these, each on a socket of its own, so they need no free CAS.

const TIMEOUT = 2500;

/** Resolves to the broker's one number, or to undefined if it gives none in time. */
function askBroker(address: Address, request: Buffer, signal?: AbortSignal) {
  const socket = connect({ ...address, signal });
  const timer = setTimeout(() => socket.destroy(), TIMEOUT).unref();
  const answer = new Promise<number | undefined>((resolve) => {
    let received = Buffer.alloc(0);
    socket
      .on('data', (chunk: Buffer) => {
        received = Buffer.concat([received, chunk]);
        if (received.length >= 4) socket.destroy();
      })
      .on('error', () => undefined)
      .on('close', () => {
        clearTimeout(timer);
        resolve(received.length >= 4 ? received.readInt32BE() : undefined);
      });
  });
  socket.write(request);
  return answer;
}

/** Asks the broker to interrupt what a link's CAS is doing. It never rejects. */
export async function interrupt(link: {
  address: Address;
  info: BrokerInfo;
  localPort: number;
}): Promise<void> {
  await askBroker(link.address, cancelRequest(link.info.processId, link.localPort));
}

export async function ping(address: Address, signal: AbortSignal): Promise<boolean> {
  return (await askBroker(address, pingRequest(), signal)) === 0;
}

/** One of CasStatus, or undefined from a broker that is dead or silent. */
export function casStatus(address: Address, info: BrokerInfo): Promise<number | undefined> {
  return askBroker(address, statusRequest(info));
}
