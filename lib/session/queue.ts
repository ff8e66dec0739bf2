import { cancelled } from './operation';

interface Ticket {
  admit: (() => void) | undefined;
  next?: Ticket;
}

/** Lets one caller through at a time, in the order of their arrival. */
export class Queue {
  busy = false;
  #head: Ticket | undefined;
  #tail: Ticket | undefined;

  /** Returns nothing when the way is free, which saves the common case a turn of the loop. */
  enter(signal?: AbortSignal): Promise<void> | undefined {
    if (!this.busy) {
      this.busy = true;
      return undefined;
    }
    return new Promise((resolve, reject) => {
      const onAbort = (): void => {
        ticket.admit = undefined;
        reject(cancelled(signal?.reason));
      };
      const ticket: Ticket = {
        admit() {
          signal?.removeEventListener('abort', onAbort);
          resolve();
        },
      };
      signal?.addEventListener('abort', onAbort, { once: true });
      if (this.#tail) this.#tail.next = ticket;
      else this.#head = ticket;
      this.#tail = ticket;
    });
  }

  leave(): void {
    while (this.#head) {
      const { admit, next } = this.#head;
      this.#head = next;
      if (!next) this.#tail = undefined;
      if (admit) return admit();
    }
    this.busy = false;
  }
}
