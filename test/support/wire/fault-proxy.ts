import type net from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { type Address, Listener } from './listener';
import { Conversation, type Direction, type Message } from './messages';

/**
 * What happens to one message. `cut` drops the connection in its place, `{ cutAfter }` delivers
 * that many bytes of it first, and `stall` holds it and all that follows until `resume()`.
 */
export type Fault = 'cut' | 'stall' | { cutAfter: number };

export interface Match {
  direction: Direction;
  name?: string;
  sql?: RegExp;
  /** How many matching messages to let through first. */
  skip?: number;
}

/** Stands between a client and a real broker, to break their traffic and to count it. */
export class FaultProxy extends Listener {
  /** Asked about each whole message that no `once` rule took. */
  intercept?: (message: Message) => Fault | undefined | void;
  /** Delivers messages in pieces of this many bytes. */
  split?: number | (() => number);
  /** Times that a client waited for the broker: pipelined requests count once. */
  roundTrips = 0;
  /** Connections accepted so far, and those still open. */
  connections = 0;
  open = 0;

  private readonly rules: Array<{ match: Match; fault: Fault; fired: () => void }> = [];
  private stalled = false;
  private resumed?: Promise<void>;
  private release?: () => void;

  constructor(private readonly target: Address) {
    super();
  }

  /** Applies `fault` to the next message that matches, and resolves when it has. */
  once(match: Match, fault: Fault): Promise<void> {
    return new Promise((fired) => this.rules.push({ match: { ...match }, fault, fired }));
  }

  /** Holds all traffic, of new connections too, until `resume()`. */
  stall(): void {
    this.stalled = true;
  }

  resume(): void {
    this.stalled = false;
    this.release?.();
    this.resumed = undefined;
  }

  protected accept(client: net.Socket): void {
    const conversation = new Conversation();
    let broker: net.Socket | undefined;
    let waiting = false;
    this.connections++;
    this.open++;
    client.on('close', () => this.open--);

    const forward = (direction: Direction, from: net.Socket, to: () => net.Socket) => {
      let queue = Promise.resolve();
      from.on('data', (chunk: Buffer) => {
        if (direction === 'request' && !waiting) this.roundTrips++;
        waiting = direction === 'request';
        for (const message of conversation.push(direction, chunk)) {
          queue = queue.then(() => this.deliver(message, from, to));
        }
      });
      from.on('close', () => void queue.then(() => broker && to().end()));
      return from;
    };
    // A broker accepts nobody else while it waits for one socket's greeting, so it gets its
    // socket only when the greeting is let through.
    const dial = () => (broker ??= forward('reply', this.dial(this.target), () => client));
    forward('request', client, dial);
  }

  private async deliver(message: Message, from: net.Socket, peer: () => net.Socket): Promise<void> {
    const isFirst =
      message.direction === 'request' && /^(GREETING|CANCEL|STATUS|PING)$/.test(message.name);
    if (!isFirst && !peer().writable) return;
    const fault = this.faultFor(message);
    if (fault === 'stall' || this.stalled) {
      await (this.resumed ??= new Promise((resolve) => (this.release = resolve)));
    }
    if (fault === undefined || fault === 'stall') return this.write(peer(), message.bytes);
    from.destroy();
    peer().end(message.bytes.subarray(0, fault === 'cut' ? 0 : fault.cutAfter));
  }

  private faultFor(message: Message): Fault | undefined {
    for (const [index, { match, fault, fired }] of this.rules.entries()) {
      if (match.direction !== message.direction) continue;
      if (match.name && match.name !== message.name) continue;
      if (match.sql && !match.sql.test(message.sql ?? '')) continue;
      if (match.skip && match.skip-- > 0) continue;
      this.rules.splice(index, 1);
      fired();
      return fault;
    }
    return this.intercept?.(message) ?? undefined;
  }

  private async write(to: net.Socket, bytes: Buffer): Promise<void> {
    for (let at = 0; at < bytes.length && to.writable;) {
      const size = typeof this.split === 'function' ? this.split() : (this.split ?? bytes.length);
      to.write(bytes.subarray(at, (at += Math.max(1, size))));
      // A turn of the event loop lets a client in this process read the piece by itself.
      if (at < bytes.length) await setImmediate();
    }
  }
}
