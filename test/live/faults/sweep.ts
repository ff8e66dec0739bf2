import type { Fault, FaultProxy, Message } from '../../support';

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
