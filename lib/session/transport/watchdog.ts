import { CasStatus } from '../../protocol/handshake';

const TICK = 1000;
/** As in JDBC, the broker is asked about a reply that is five seconds late. */
const QUIET_TICKS = 5;

export interface Watched {
  /** Whether a reply is owed. */
  waiting(): boolean;
  /** A number that changes whenever bytes move. */
  progress(): number;
  /** Whether a request is so large that it may still be on its way, though nothing seems to move. */
  uploading(): boolean;
  status(): Promise<number | undefined>;
  /** `brokerGone` is false where the broker answers, and only the reply is lost. */
  giveUp(brokerGone: boolean): void;
}

/**
 * Tells a slow statement from a dead broker. A host that loses its power or its network closes no
 * socket, and TCP would take a quarter of an hour to give up.
 */
export class Watchdog {
  #timer: NodeJS.Timeout | undefined;
  #progress = -1;
  #quietTicks = 0;
  #asking = false;
  #finishedAt = -1;

  constructor(private readonly watched: Watched) {}

  /** Call with each request. It stops by itself when no reply is owed. */
  start(): void {
    this.#timer ??= setInterval(() => this.#tick(), TICK).unref();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#progress = -1;
  }

  #tick(): void {
    if (!this.watched.waiting()) return this.stop();
    const progress = this.watched.progress();
    this.#quietTicks = progress === this.#progress ? this.#quietTicks + 1 : 1;
    this.#progress = progress;
    if (this.#quietTicks < QUIET_TICKS || this.#asking) return;
    this.#asking = true;
    void this.#enquire(progress).finally(() => {
      this.#asking = false;
      this.#quietTicks = 0;
    });
  }

  async #enquire(progress: number): Promise<void> {
    const { watched } = this;
    const stillQuiet = (): boolean => watched.waiting() && watched.progress() === progress;
    let status = await watched.status();
    // Once more, since it may have been this process that stood still.
    if (status === undefined && stillQuiet()) status = await watched.status();
    if (!stillQuiet()) return;
    if (status === undefined) return watched.giveUp(true);
    // A broker that does not know the CAS proves nothing: a load balancer may have chosen it.
    if (status !== CasStatus.DONE && status !== CasStatus.IDLE) return;
    if (watched.uploading()) return;
    // The reply may be on its way, so this is believed when it is said twice.
    if (this.#finishedAt === progress) watched.giveUp(false);
    this.#finishedAt = progress;
  }
}
