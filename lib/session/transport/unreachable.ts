import { type Address, formatAddress } from '../options/url';
import { ping } from './broker-control';

const PING_INTERVAL = 10_000;

/**
 * The brokers that did not answer, each with the time of the last try. As in JDBC the whole process
 * shares the list, so that only its first connection waits for a dead host.
 */
const lastTries = new Map<string, number>();

export function isUnreachable(address: Address): boolean {
  return lastTries.size > 0 && lastTries.has(formatAddress(address));
}

export function markUnreachable(address: Address): void {
  lastTries.set(formatAddress(address), performance.now());
}

export function markReachable(address: Address): void {
  lastTries.delete(formatAddress(address));
}

/** Asks in the background whether a listed broker is back. */
export function retryUnreachable(address: Address, signal: AbortSignal): void {
  const lastTry = lastTries.get(formatAddress(address)) ?? Infinity;
  if (performance.now() - lastTry < PING_INTERVAL) return;
  markUnreachable(address);
  void ping(address, signal).then((answered) => answered && markReachable(address));
}
