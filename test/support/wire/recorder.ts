import type net from 'node:net';
import os from 'node:os';
import { type Address, Listener } from './listener';
import { asksForLife, Conversation, type Message, resultCode } from './messages';
import { neutral, type RecordedEvent } from './recording';

/** Lock and connection errors name the server's machine. The mask keeps the frame's length. */
function withoutHostName({ bytes }: Message): Buffer {
  if (resultCode(bytes) >= 0) return bytes;
  const name = os.hostname();
  const asWord = new RegExp(`(?<![\\w.-])${name.replaceAll('.', '\\.')}(?![\\w-])`, 'g');
  return Buffer.from(bytes.toString('latin1').replace(asWord, 'x'.repeat(name.length)), 'latin1');
}

/** Passes traffic to a real broker and keeps it. */
export class Recorder extends Listener {
  readonly events: RecordedEvent[] = [];
  private connections = 0;

  constructor(
    private readonly target: Address,
    private readonly dba: string,
  ) {
    super();
  }

  protected accept(client: net.Socket): void {
    client.once('data', (first: Buffer) => {
      const broker = this.dial(this.target);
      // Whether a reply is late depends on the machine, so such questions are not kept.
      if (!asksForLife(first)) return this.record(client, broker, first);
      broker.write(first);
      client.pipe(broker).pipe(client);
    });
  }

  private record(client: net.Socket, broker: net.Socket, first: Buffer): void {
    const connection = this.connections++;
    const conversation = new Conversation();

    const forward = (chunk: Buffer) => {
      for (const message of conversation.push('request', chunk)) {
        this.events.push({ connection, type: 'request', bytes: neutral(message, this.dba) });
      }
      broker.write(chunk);
    };
    forward(first);
    client.on('data', forward);
    broker.on('data', (chunk: Buffer) => {
      for (const bytes of conversation.push('reply', chunk).map(withoutHostName)) {
        if (!client.writable) return;
        this.events.push({ connection, type: 'reply', bytes });
        client.write(bytes);
      }
    });
    client.on('close', () => broker.end());
    broker.on('close', () => {
      if (client.writable) this.events.push({ connection, type: 'close', bytes: Buffer.alloc(0) });
      client.end();
    });
  }
}
