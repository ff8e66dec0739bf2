import { setTimeout as sleep } from 'node:timers/promises';
import { CubridError } from '../errors';
import type { ValueContext } from '../values/context';
import type { Capabilities } from './capabilities';
import { interrupt } from './transport/broker-control';
import type { Link } from './transport/link';

/** How far an attempt has got, which decides what a lost socket means. */
export enum Stage {
  /** Nothing has happened that a second attempt would repeat. */
  Repeatable,
  /** It cannot start again, but it has changed nothing. */
  Reading,
  /** It has changed something, which the loss of the socket rolls back. */
  Written,
  /** The server may have committed. */
  Committing,
}

/** How long past a timeout or a cancellation the server may take to say that it has stopped. */
export const GRACE = 5000;
const CANCEL_INTERVAL = 250;

/** One call's turn on a session: what the code that sends its requests needs. */
export class Operation {
  link!: Link;
  context!: ValueContext;
  capabilities!: Capabilities;
  stage = Stage.Repeatable;
  /** Set once a caller has asked for it to stop. */
  cancellation: CubridError | undefined;
  /** Set when a statement may have changed the session's settings. */
  changedSession = false;
  changedSchema = false;
  /** Any rollback closes every open cursor, so auto-commit must do without one where it can. */
  besideCursors = false;
  /** Its statements stand or fall together, so none may commit by itself. */
  defersCommit = false;
  /** Set when the server may have rolled back, which frees every open result. */
  rolledBack = false;
  #interrupting: Promise<void> | undefined;
  #stop: AbortController | undefined;

  constructor(
    readonly autoCommit: boolean,
    public timeout: number,
  ) {}

  /** Aborts when the operation is cancelled or over. */
  get signal(): AbortSignal {
    return (this.#stop ??= new AbortController()).signal;
  }

  /**
   * Call before sending what must not be repeated. The broker may be closing an idle socket at
   * this very moment, and then nobody could tell whether the request ran. One round trip first
   * either finds the socket closed, while it is still safe to start again, or holds the CAS.
   */
  async advance(stage: Stage): Promise<void> {
    if (!this.link.active) await this.link.probe();
    this.throwIfCancelled();
    this.reach(stage);
  }

  reach(stage: Stage): void {
    if (stage > this.stage) this.stage = stage;
  }

  throwIfCancelled(): void {
    if (this.cancellation) throw this.cancellation;
  }

  cancel(cause?: unknown): Promise<void> {
    this.cancellation ??= cancelled(cause);
    if (!this.link?.busy) this.#stop?.abort();
    return (this.#interrupting ??= this.#keepInterrupting());
  }

  /** An interrupt that is still on its way must not hit the next request. */
  finish(): Promise<void> | undefined {
    if (this.#interrupting) this.#stop?.abort();
    return this.#interrupting;
  }

  /** The CAS forgets an interrupt that arrives before it has started, so this repeats it. */
  async #keepInterrupting(): Promise<void> {
    const { link } = this;
    if (!link?.busy) return;
    const signal = (this.#stop = new AbortController()).signal;
    link.patience = GRACE;
    while (link.busy && !signal.aborted) {
      await interrupt(link);
      await sleep(CANCEL_INTERVAL, undefined, { signal }).catch(() => undefined);
    }
  }
}

export function cancelled(cause?: unknown): CubridError {
  return new CubridError('QUERY_CANCELLED', 'The statement was cancelled.', { cause });
}
