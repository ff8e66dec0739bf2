import * as timers from 'node:timers';
import type { Reader } from '../../protocol/reader';

// Taken now, so that an application's fake timers cannot hold a reply back.
const { setImmediate } = timers;

/**
 * Hands on replies that arrived together as if they had come apart: all that one sets off has run
 * before the next is seen. So the requests that follow do not depend on how the network cut the bytes.
 */
export class ReplyPacer {
  readonly #held: Array<[body: Reader, active: boolean]> = [];
  #pausing = false;

  /** `deliver` tells whether somebody was waiting for that reply. */
  constructor(private readonly deliver: (body: Reader, active: boolean) => boolean) {}

  add(body: Reader, active: boolean): void {
    this.#held.push([body, active]);
  }

  run(): void {
    while (!this.#pausing && this.#held.length > 0) {
      if (!this.deliver(...this.#held.shift()!) || this.#held.length === 0) continue;
      this.#pausing = true;
      setImmediate(() => {
        this.#pausing = false;
        this.run();
      });
    }
  }

  /** Before the end of the socket is reported, which must not overtake them. */
  drain(): void {
    for (const reply of this.#held.splice(0)) this.deliver(...reply);
  }
}
