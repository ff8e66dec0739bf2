import { CubridError } from '../../errors';
import type { Config } from '../options/config';
import { dial } from './dial';
import type { Link } from './link';
import type { Address } from '../options/url';

function shuffled(hosts: readonly Address[]): Address[] {
  return hosts
    .map((host) => ({ host, rank: Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ host }) => host);
}

/** Chooses among `host` and `altHosts`, and watches for the first host's return. */
export class Failover {
  /** The broker that was reached last. */
  current: Address;
  /** Set once the first host has answered again, `rcTime` after it was left. */
  shouldReturn = false;
  #nextLook = 0;
  readonly #closed = new AbortController();

  constructor(private readonly config: Config) {
    this.current = config.hosts[0];
  }

  async open(session: Buffer | undefined, signal: AbortSignal): Promise<Link> {
    const failures: CubridError[] = [];
    for (const address of this.#candidates(session === undefined)) {
      try {
        const link = await dial(address, this.config, session, signal);
        if (address !== this.current) this.#nextLook = performance.now() + this.config.returnAfter;
        this.current = address;
        return link;
      } catch (caught) {
        const error = caught as CubridError;
        if (error.code === 'AUTHENTICATION_FAILED' || signal.aborted) throw error;
        failures.push(error);
      }
    }
    if (failures.length === 1) throw failures[0];
    throw new CubridError(
      'CONNECTION_FAILED',
      `None of the ${failures.length} brokers could be used.\n${failures.map(({ message }) => `- ${message}`).join('\n')}`,
      { cause: new AggregateError(failures) },
    );
  }

  /** Tries the first host in the background, so that no statement waits for a dead one. */
  lookForFirstHost(): void {
    const { hosts, loadBalance, returnAfter } = this.config;
    if (this.current === hosts[0] || loadBalance || performance.now() < this.#nextLook) return;
    this.#nextLook = Infinity;
    void dial(hosts[0], this.config, undefined, this.#closed.signal)
      .then(async (link) => {
        await link.close();
        this.shouldReturn = this.current !== hosts[0];
      })
      .catch(() => undefined)
      .finally(() => (this.#nextLook = performance.now() + returnAfter));
  }

  close(): void {
    this.#closed.abort();
  }

  #candidates(first: boolean): Address[] {
    const { hosts, loadBalance } = this.config;
    const order = loadBalance ? shuffled(hosts) : hosts;
    const stay = !first && !this.shouldReturn;
    this.shouldReturn = false;
    // An idle socket's close says nothing against its broker.
    return stay ? [this.current, ...order.filter((host) => host !== this.current)] : order;
  }
}
