import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { CubridError } from '../../errors';
import { cancelled } from '../../session/operation';
import { connectionClosed, type Session } from '../../session/session';

export type Work<T> = (scope: Scope) => Promise<T>;

/** Runs work on some connection of a pool. */
export type Lender = <T>(work: Work<T>) => Promise<T>;

/** The `transaction()` callbacks that the running code is inside of, innermost last. */
const callbacks = new AsyncLocalStorage<readonly Scope[]>();
let runningCallbacks = 0;

/**
 * The right to use a session: a connection's, a loan's from a pool, or a `transaction()` callback's.
 * While a callback runs, calls from outside it wait, so that they do not join its transaction.
 */
export class Scope {
  ended = false;
  #hasChild = false;
  readonly #waiting = new Set<() => void>();

  constructor(
    readonly session: Session,
    readonly parent?: Scope,
    private readonly lender?: Lender,
    /** Whether a `transaction()` callback is to end its transaction, and nobody else. */
    readonly inCallback = false,
  ) {}

  /** This scope, or the callback's inside it from which the call comes. */
  get current(): Scope {
    if (!this.#hasChild) return this;
    const inner = callbacks.getStore()?.findLast((scope) => !scope.ended && scope.#isInside(this));
    return inner ?? this;
  }

  /** Starts `work` at once if it may, so that calls reach the session's queue in their order. */
  enter<T>(work: Work<T>, signal?: AbortSignal): Promise<T> {
    const scope = this.current;
    if (scope.ended) return Promise.reject(scope.parent ? transactionOver() : connectionClosed());
    return scope.#admit(work, signal);
  }

  /** Refuses new calls, and runs `work` after those that were made. */
  end<T>(work: Work<T>): Promise<T> {
    this.ended = true;
    return this.#admit(work);
  }

  /** Gives `work` a scope of its own, and holds other calls back until it is done. */
  nest<T>(work: Work<T>, signal?: AbortSignal, forCallback = true): Promise<T> {
    return this.enter(async (outer) => {
      const inner = new Scope(this.session, outer, undefined, forCallback || outer.inCallback);
      outer.#hasChild = true;
      runningCallbacks++;
      try {
        return await callbacks.run([...(callbacks.getStore() ?? []), inner], work, inner);
      } finally {
        // Before Node 24, an enabled store slows every promise in the process.
        if (--runningCallbacks === 0) callbacks.disable();
        outer.#hasChild = false;
        outer.#admitWaiting();
      }
    }, signal);
  }

  /** For an OID or a LOB, which outlives the transaction or the loan that read it. */
  borrow<T>(work: Work<T>): Promise<T> {
    if (!this.ended) return work(this);
    if (this.parent) return this.parent.borrow(work);
    return this.lender ? this.lender(work) : Promise.reject(connectionClosed());
  }

  #isInside(outer: Scope): boolean {
    return this.parent !== undefined && (this.parent === outer || this.parent.#isInside(outer));
  }

  #admit<T>(work: Work<T>, signal?: AbortSignal): Promise<T> {
    if (!this.#hasChild) return work(this);
    return new Promise((resolve, reject) => {
      if (signal?.aborted) return reject(cancelled(signal.reason));
      const start = AsyncResource.bind(() => {
        signal?.removeEventListener('abort', onAbort);
        resolve((async () => work(this))());
      });
      const onAbort = (): void => {
        this.#waiting.delete(start);
        reject(cancelled(signal?.reason));
      };
      signal?.addEventListener('abort', onAbort, { once: true });
      this.#waiting.add(start);
    });
  }

  #admitWaiting(): void {
    for (const start of this.#waiting) {
      if (this.#hasChild) return;
      this.#waiting.delete(start);
      start();
    }
  }
}

function transactionOver(): CubridError {
  return new CubridError(
    'CONNECTION_CLOSED',
    'This transaction is over. Await its statements before its callback returns.',
  );
}
