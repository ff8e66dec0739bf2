// A slow network between a client and its server. It runs in a thread of its own.
import { once } from 'node:events';
import type net from 'node:net';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { type Address, Listener, LOOPBACK } from '../test/support/wire/listener';

export const DELAY_MS = 1;

interface Setup {
  target: Address;
  /** One cell, which counts round trips. */
  counter: Int32Array;
}

export interface Relay extends Address {
  /** Times that a client has waited for the server. Requests sent together count once. */
  readonly roundTrips: number;
  close(): Promise<unknown>;
}

/** A timer can fire early, since it counts from the start of the event loop's turn. */
function delayed(): (send: () => void) => void {
  const queue: Array<{ due: number; send: () => void }> = [];
  const drain = () => {
    while (queue.length > 0 && queue[0].due <= performance.now()) queue.shift()!.send();
    if (queue.length > 0) setTimeout(drain, DELAY_MS);
  };
  return (send) => {
    if (queue.push({ due: performance.now() + DELAY_MS, send }) === 1) setTimeout(drain, DELAY_MS);
  };
}

class DelayingListener extends Listener {
  constructor(private readonly setup: Setup) {
    super();
  }

  protected accept(client: net.Socket): void {
    const server = this.dial(this.setup.target);
    const [up, down] = [delayed(), delayed()];
    let waiting = false;
    client.on('data', (chunk: Buffer) => {
      if (!waiting) Atomics.add(this.setup.counter, 0, 1);
      waiting = true;
      up(() => server.write(chunk));
    });
    server.on('data', (chunk: Buffer) =>
      down(() => {
        waiting = false;
        client.write(chunk);
      }),
    );
    client.on('close', () => up(() => server.end()));
    server.on('close', () => down(() => client.end()));
  }
}

export async function startRelay({ host, port }: Address): Promise<Relay> {
  const counter = new Int32Array(new SharedArrayBuffer(4));
  const setup: Setup = { target: { host, port }, counter };
  const source = `require(${JSON.stringify(__filename)})`;
  const thread = new Worker(source, { eval: true, workerData: setup });
  const [ownPort] = await once(thread, 'message');
  return {
    host: LOOPBACK,
    port: ownPort,
    get roundTrips() {
      return Atomics.load(counter, 0);
    },
    close: () => thread.terminate(),
  };
}

if (!isMainThread) {
  void new DelayingListener(workerData).listen().then(({ port }) => parentPort!.postMessage(port));
}
