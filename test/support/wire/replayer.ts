import type net from 'node:net';
import { Listener } from './listener';
import { argumentsOf, asksForLife, Conversation, HEADER_SIZE, type Message } from './messages';
import { neutral, type Recording, type RecordedEvent } from './recording';

/** How long a reply waits for another connection's request that came before it when recorded. */
const PATIENCE_MS = 5000;
/** The broker's answer to STATUS for a CAS that is at work. */
const ALIVE = Buffer.from([0, 0, 0, 1]);
const CAS_ER_INTERNAL = -10001;
/** Requests that change something, so that leaving one out is a difference too. */
const STATEMENTS = /EXECUTE|END_TRAN|SAVEPOINT|LOB_WRITE/;

interface Step extends RecordedEvent {
  message?: Message;
  done?: boolean;
  /** For a reply, the request that it answers. */
  request?: Step;
}

interface Script {
  requests: Step[];
  next: number;
  /** How many requests await a reply. */
  owed: number;
  client?: net.Socket;
  conversation?: Conversation;
}

function preview(value: Buffer): string {
  const text = value.toString().replace(/\0$/, '');
  const readable = value.length > 1 && !/[^\s -\ufffc]/.test(text);
  return readable ? JSON.stringify(text.slice(0, 300)) : `0x${value.toString('hex', 0, 40)}`;
}

function describeRequest(message: Message | undefined, other: Message | undefined): string {
  if (!message) return 'nothing more';
  const summary = `${message.name} ${message.sql ?? ''}`.trim();
  if (message.name !== other?.name || message.sql !== other.sql) return summary;
  if (message.name === 'LOGIN') {
    return `LOGIN ${message.bytes.toString('latin1', 0, 64).replace(/\0+/g, ' ')}`;
  }
  const theirs = argumentsOf(other.bytes);
  const ours = argumentsOf(message.bytes);
  const at = ours.findIndex((value, index) => !theirs[index]?.equals(value));
  return at < 0 ? summary : `${summary}\n    with argument ${at}: ${preview(ours[at])}`;
}

function errorFrame(text: string): Buffer {
  const frame = Buffer.concat([Buffer.alloc(HEADER_SIZE + 8), Buffer.from(`${text}\0`)]);
  frame.writeInt32BE(frame.length - HEADER_SIZE, 0);
  frame.writeInt32BE(-1, HEADER_SIZE);
  frame.writeInt32BE(CAS_ER_INTERNAL, HEADER_SIZE + 4);
  return frame;
}

/**
 * Answers exactly the requests of a recording. The n-th connection must send what the n-th
 * recorded one sent, and replies leave in the recorded order, across connections too.
 */
export class Replayer extends Listener {
  /** The first request that differed. A test may have swallowed the error that it got for it. */
  mismatch?: Error;

  private readonly steps: Step[];
  private readonly scripts = new Map<number, Script>();
  private position = 0;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly recording: Recording,
    private readonly onMismatch?: (error: Error) => void,
  ) {
    super();
    this.steps = recording.events.map((event) => ({ ...event }));
    const conversations: Conversation[] = [];
    const answered: number[] = [];
    for (const step of this.steps) {
      if (step.type === 'close') continue;
      const conversation = (conversations[step.connection] ??= new Conversation());
      [step.message] = conversation.push(step.type, step.bytes);
      const script = this.scripts.get(step.connection) ?? { requests: [], next: 0, owed: 0 };
      this.scripts.set(step.connection, script);
      answered[step.connection] ??= 0;
      if (step.type === 'request') script.requests.push(step);
      else step.request = script.requests[answered[step.connection]++];
    }
  }

  /** Throws if a request differed, or if a recorded statement was never sent. */
  verify(): void {
    if (this.mismatch) throw this.mismatch;
    const unsent = [...this.scripts.values()]
      .flatMap(({ requests, next }) => requests.slice(next))
      .find(({ message }) => STATEMENTS.test(message!.name));
    if (unsent) throw this.difference(undefined, unsent.message);
  }

  override async close(): Promise<void> {
    await super.close();
    clearTimeout(this.timer);
  }

  protected accept(client: net.Socket): void {
    const conversation = new Conversation();
    let script: Script | undefined;
    client.on('data', (chunk: Buffer) => {
      if (!script && asksForLife(chunk)) return void client.end(ALIVE);
      for (const message of conversation.push('request', chunk)) {
        const bytes = neutral(message, this.recording.dba);
        script ??= this.claim(bytes, { client, conversation });
        const expected = script?.requests[script.next];
        if (this.mismatch || !script || !expected?.bytes.equals(bytes)) {
          this.refuse(client, message, expected?.message);
        } else {
          expected.done = true;
          script.next++;
          script.owed++;
        }
      }
      this.advance();
    });
    client.on('close', () => this.advance());
  }

  private claim(greeting: Buffer, by: Partial<Script>): Script | undefined {
    const free = [...this.scripts.values()].find(
      ({ client, requests }) => !client && requests[0]?.bytes.equals(greeting),
    );
    return free && Object.assign(free, by);
  }

  private refuse(client: net.Socket, sent: Message, recorded: Message | undefined): void {
    if (!this.mismatch) {
      this.mismatch = this.difference(sent, recorded);
      this.onMismatch?.(this.mismatch);
      // The recording ends here for everyone, so nobody is left waiting for a reply.
      for (const { client: other, owed, next } of this.scripts.values()) {
        if (next === 1 && owed === 1) other?.write(Buffer.alloc(4));
        else for (let n = 0; n < owed; n++) other?.write(errorFrame(this.mismatch.message));
      }
    }
    // A greeting has no room for a message, so it is accepted and the login refused.
    const isFramed = sent.name !== 'GREETING' && sent.name !== 'CANCEL';
    client.write(isFramed ? errorFrame(this.mismatch.message) : Buffer.alloc(4));
  }

  private difference(sent: Message | undefined, recorded: Message | undefined): Error {
    return new Error(
      'The client differs from the recording. If that is meant, run "npm run test:record".\n' +
        `  sent:     ${describeRequest(sent, recorded)}\n` +
        `  recorded: ${describeRequest(recorded, sent)}`,
    );
  }

  /** Sends the replies that are due. With `overtake`, each waits only for its own request. */
  private advance(overtake = false): void {
    clearTimeout(this.timer);
    if (this.mismatch) return;
    while (this.steps[this.position]?.done) this.position++;
    const waiting = new Set<Script | undefined>();
    for (let at = this.position; at < this.steps.length; at++) {
      const step = this.steps[at];
      const script = this.scripts.get(step.connection);
      if (step.done || (waiting.has(script) && !step.request?.done)) continue;
      if (step.type === 'request' && !script?.client?.destroyed) {
        waiting.add(script);
        if (overtake) continue;
        break;
      }
      step.done = true;
      if (step.type === 'close') script?.client?.end();
      if (step.type === 'reply' && script?.client?.writable) {
        script.owed--;
        script.conversation?.push('reply', step.bytes);
        script.client.write(step.bytes);
      }
    }
    if (!overtake) this.timer = setTimeout(() => this.advance(true), PATIENCE_MS).unref();
  }
}
