// The only reasons to skip a test that has a server: its release, or a peer's, lacks the feature.
import type { VersionCapabilities } from '../../lib/session/capabilities';
import type { TestDatabase } from './database';
import { peerSince } from './packages';

/** What some supported release of CUBRID does not have at all. */
type Feature = keyof Pick<
  VersionCapabilities,
  'schemas' | 'filteredTwins' | 'reusesOids' | 'seeksResults' | 'truncateCascade' | 'ownedRoutines'
>;
type Body = (this: Mocha.Context) => unknown;

/** `it`, for a test of a feature that the server's release may lack. */
export function itNeeds(server: TestDatabase, feature: Feature, title: string, body: Body): void {
  it(title, async function () {
    const { capabilities } = server;
    if (!capabilities[feature]) {
      this.test!.title += ` (CUBRID ${capabilities.version} lacks ${feature})`;
      this.skip();
    }
    await body.call(this);
  });
}

/** `it`, for a test of a feature that came with that release of Knex or TypeORM. */
export function itSince(
  peer: 'knex' | 'typeorm',
  release: string,
  title: string,
  body: Body,
): void {
  if (peerSince(peer, release)) it(title, body);
  else it.skip(`${title} (from ${peer} ${release})`);
}
