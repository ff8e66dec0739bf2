import { clock } from './clock.cjs';

export { FIXED_NOW } from './clock.cjs';
export { type PrivateDatabase, type TestDatabase } from './database';
export { useDatabase, usePrivateDatabase, useSite } from './database';
export { itNeeds, itSince } from './features';
export { peerSince, typeormLine } from './packages';
export { type Project, useProject } from './project';
export type { Login } from './server/login';
export type { Fault, FaultProxy } from './wire/fault-proxy';
export type { Message } from './wire/messages';

/** Stops `Date` at FIXED_NOW for the enclosing `describe`. */
export function useFixedClock(): void {
  before('stop the clock', () => void (clock.stopped = true));
  after('start the clock', () => void (clock.stopped = false));
}
