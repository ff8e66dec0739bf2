import { expect } from 'chai';
import { useShards } from '../support/cluster';
import { check } from './check';
import { describeClient } from './shard-client';
import { describeFaults } from './shard-faults';
import { describeKnex } from './shard-knex';

describe('a SHARD proxy with two shards', function () {
  this.timeout(180_000);
  const shards = useShards();

  it('is known to the check command', async () => {
    expect((await check(shards().proxy)).hosts.map(({ role }) => role)).to.eql(['shard proxy']);
  });

  describe('through the client', () => describeClient(shards));
  describe('through Knex', () => describeKnex(shards));
  describe('under faults', () => describeFaults(shards));
});
