import { HaPair } from './ha-pair';
import { Network, whyNoCluster } from './network';
import { type Shards, startShards } from './shard-proxy';

const SET_UP_TIMEOUT = 600_000;

/** Starts something on test hosts for the enclosing `describe`, or skips it with the reason. */
function useCluster<T>(start: (network: Network) => Promise<T>): () => T {
  let network: Network | undefined;
  let cluster: T;
  before('start the test hosts', async function () {
    const reason = whyNoCluster();
    if (reason) {
      console.log(`    skipped: ${reason}`);
      this.skip();
    }
    this.timeout(SET_UP_TIMEOUT);
    // Added now, it comes after the suite's own hooks, which may still use the hosts.
    this.test!.parent!.afterAll('remove the test hosts', () => network?.dispose());
    cluster = await start((network = await Network.create()));
  });
  return () => cluster;
}

/** A master and a standby with heartbeat. Call the result from the `before` hooks on. */
export function useHaPair(): () => HaPair {
  return useCluster(HaPair.start);
}

/** A SHARD proxy with two shards. Call the result from the `before` hooks on. */
export function useShards(): () => Shards {
  return useCluster(startShards);
}
