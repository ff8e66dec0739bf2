import { CubridError } from '../../errors';
import * as requests from '../../protocol/requests';
import type { Config } from '../options/config';
import { type Address, formatAddress } from '../options/url';
import { dial } from './dial';
import type { Link } from './link';
import { isUnreachable, markUnreachable, retryUnreachable } from './unreachable';

/** How long a host is tried alone. All hosts must get a turn well within a pool's 30 s. */
const HEAD_START = 3000;
const ALL_HEAD_STARTS = 15_000;

/** For each list of hosts and its database, the hosts that refused a write, the latest last. */
const refusals = new Map<string, string[]>();

function shuffled(hosts: readonly Address[]): Address[] {
  return hosts
    .map((host) => ({ host, rank: Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ host }) => host);
}

function noneUsable(failures: CubridError[]): CubridError {
  if (failures.length === 1) return failures[0];
  return new CubridError(
    'CONNECTION_FAILED',
    `None of the ${failures.length} brokers could be used.\n${failures.map(({ message }) => `- ${message}`).join('\n')}`,
    { cause: new AggregateError(failures) },
  );
}

/**
 * Dials the hosts in order. The next one starts when the last has failed or has had its head
 * start, and the first to log in wins. So a silent host costs seconds, and a slow one still has
 * the whole of `connectTimeout`.
 */
async function dialFirst(
  hosts: readonly Address[],
  config: Config,
  session: Buffer | undefined,
  signal: AbortSignal,
): Promise<Link> {
  const over = new AbortController();
  const giveUp = (): void => over.abort();
  const headStart = Math.min(HEAD_START, ALL_HEAD_STARTS / hosts.length);
  const attempts = new Map<number, Promise<[number, Link | CubridError]>>();
  const failures: CubridError[] = [];
  let timer: NodeJS.Timeout | undefined;
  signal.addEventListener('abort', giveUp);
  try {
    for (let next = 0; next < hosts.length || attempts.size > 0;) {
      const waits: Array<Promise<[number, Link | CubridError] | undefined>> = [];
      if (next < hosts.length) {
        const index = next++;
        const attempt = dial(hosts[index], config, session, over.signal).catch(
          (error: CubridError) => error,
        );
        attempts.set(
          index,
          attempt.then((outcome) => [index, outcome]),
        );
      }
      clearTimeout(timer);
      if (next < hosts.length) {
        waits.push(new Promise((resolve) => (timer = setTimeout(resolve, headStart, undefined))));
      }
      const settled = await Promise.race([...attempts.values(), ...waits]);
      if (!settled) continue;
      const [index, outcome] = settled;
      attempts.delete(index);
      if (!(outcome instanceof CubridError)) {
        for (const slower of attempts.keys()) if (slower < index) markUnreachable(hosts[slower]);
        return outcome;
      }
      if (outcome.code === 'AUTHENTICATION_FAILED' || signal.aborted) throw outcome;
      failures[index] = outcome;
    }
    throw noneUsable(failures);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
    giveUp();
    // Not `close()`: a runner-up may have taken up the same session as the winner.
    for (const attempt of attempts.values()) {
      void attempt.then(([, late]) => late instanceof CubridError || late.drop());
    }
  }
}

/** A read-write broker that has only a standby to offer hangs up at the end of each transaction. */
async function throwIfStandby(link: Link): Promise<void> {
  await link.probe();
  await link.send(requests.endTransaction(true));
  await link.probe();
}

/** Chooses among `host` and `altHosts`, and watches for the first host's return. */
export class Failover {
  /** The broker that was reached last. */
  current: Address;
  /** Set once the first host has answered again, `rcTime` after it was left. */
  #firstIsBack = false;
  #nextLook = 0;
  readonly #closed = new AbortController();
  readonly #refusedWrites: string[];

  constructor(private readonly config: Config) {
    const { hosts } = config;
    this.current = hosts[0];
    const key = `${hosts.map(formatAddress).join()}/${config.secrets().credentials.database}`;
    this.#refusedWrites = refusals.get(key) ?? [];
    if (hosts.length > 1) refusals.set(key, this.#refusedWrites);
  }

  /** Whether to move to another host as soon as the session is between transactions. */
  get shouldReturn(): boolean {
    if (this.config.hosts.length === 1) return false;
    const rank = this.#rank(this.current);
    return (
      this.#firstIsBack || (rank > 0 && this.config.hosts.some((host) => this.#rank(host) < rank))
    );
  }

  async open(session: Buffer | undefined, signal: AbortSignal): Promise<Link> {
    const { config } = this;
    const link = await dialFirst(this.#candidates(session === undefined), config, session, signal);
    const { address } = link;
    if (address !== this.current) this.#nextLook = performance.now() + config.returnAfter;
    this.current = address;
    if (config.hosts.length === 1) return link;
    // Hosts that ranked higher could not be used, so there is no point in leaving for them.
    const rank = this.#rank(address);
    if (config.hosts.some((host) => this.#rank(host) < rank)) this.#forgive(address);
    this.#retryUnreachable();
    link.noteReadOnly = () => {
      this.#forgive(address);
      this.#refusedWrites.push(formatAddress(address));
      this.#retryUnreachable();
    };
    return link;
  }

  /** Tries the first host in the background, so that no statement waits for a dead one. */
  lookForFirstHost(): void {
    const { hosts, loadBalance, returnAfter } = this.config;
    if (this.current === hosts[0] || loadBalance || returnAfter === 0) return;
    if (performance.now() < this.#nextLook) return;
    this.#nextLook = Infinity;
    void this.#tryFirstHost()
      .catch(() => undefined)
      .finally(() => (this.#nextLook = performance.now() + returnAfter));
  }

  close(): void {
    this.#closed.abort();
  }

  async #tryFirstHost(): Promise<void> {
    const [first] = this.config.hosts;
    const { signal } = this.#closed;
    const link = await dial(first, this.config, undefined, signal);
    const drop = (): void => link.drop();
    signal.addEventListener('abort', drop);
    try {
      await throwIfStandby(link);
    } finally {
      await link.close();
      signal.removeEventListener('abort', drop);
    }
    this.#forgive(first);
    this.#firstIsBack = this.current !== first;
  }

  #retryUnreachable(): void {
    for (const host of this.config.hosts) retryUnreachable(host, this.#closed.signal);
  }

  #forgive(address: Address): void {
    const at = this.#refusedWrites.indexOf(formatAddress(address));
    if (at >= 0) this.#refusedWrites.splice(at, 1);
  }

  /** 0 for a host with nothing against it; then those that refused writes; then the unreachable. */
  #rank(address: Address): number {
    if (isUnreachable(address)) return this.config.hosts.length + 1;
    const refused = this.#refusedWrites;
    return refused.length && refused.indexOf(formatAddress(address)) + 1;
  }

  #candidates(first: boolean): Address[] {
    const { hosts, loadBalance } = this.config;
    const order = loadBalance ? shuffled(hosts) : hosts;
    const stay = !first && !this.#firstIsBack;
    this.#firstIsBack = false;
    // An idle socket's close says nothing against its broker.
    const wanted = stay ? [this.current, ...order.filter((host) => host !== this.current)] : order;
    return wanted.toSorted((a, b) => this.#rank(a) - this.#rank(b));
  }
}
