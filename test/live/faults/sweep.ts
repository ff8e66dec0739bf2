import type { Fault, FaultProxy, Message, TestDatabase } from '../../support';
import type { Books } from './books';
import { outcomeOf, type Stack, type Work } from './stacks';

/** A message can be lost whole, arrive in part, or arrive as the last thing on its socket. */
export const CUTS: ReadonlyArray<(message: Message) => Fault> = [
  () => 'cut',
  ({ bytes }) => ({ cutAfter: bytes.length - 1 }),
  ({ bytes }) => ({ cutAfter: bytes.length }),
];

/**
 * Runs `attempt` again and again, cutting its first message, then its second, and so on to its
 * last, in each of the three ways. `prepare` runs before each attempt, with no fault.
 */
export async function sweep(
  proxy: FaultProxy,
  prepare: () => Promise<unknown>,
  attempt: () => Promise<unknown>,
  cuts = CUTS,
): Promise<void> {
  for (const cut of cuts) {
    for (let target = 0, seen = 1; seen > target - 1; target++) {
      await prepare();
      seen = 0;
      proxy.intercept = (message) => (seen++ === target ? cut(message) : undefined);
      await attempt().finally(() => (proxy.intercept = undefined));
    }
  }
}

/** `sweep` for a write that leaves `rows` entries. It checks the books, and gives the outcomes seen. */
export function writeCutter(server: TestDatabase, books: Books) {
  return async (
    stack: Stack,
    write: (db: Work, ref: number) => Promise<unknown>,
    { rows = 1, idleSocketClosed = false, cuts = CUTS } = {},
  ): Promise<string[]> => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const outcomes = new Map<number, string>();
    const attempt = async () => {
      const ref = books.nextRef();
      outcomes.set(ref, await outcomeOf(write(db, ref)));
    };
    const prepare = async () => {
      const ref = books.nextRef();
      await write(db, ref);
      outcomes.set(ref, 'ok');
      if (idleSocketClosed) proxy.cut();
    };
    await sweep(proxy, prepare, attempt, idleSocketClosed ? CUTS.slice(0, 1) : cuts);
    await books.expectOutcomes(outcomes, rows);
    return [...new Set(outcomes.values())];
  };
}
