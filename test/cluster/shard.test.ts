import { useShards } from '../support/cluster';
import { describeClient } from './shard-client';
import { describeKnex } from './shard-knex';

describe('a SHARD proxy with two shards', () => {
  const shards = useShards();
  describe('through the client', () => describeClient(shards));
  describe('through Knex', () => describeKnex(shards));
});
