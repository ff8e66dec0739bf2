import { expect } from 'chai';
import { connect, onShard } from 'cubrid-dialect';
import { failure, scalar } from '../integration/client/helpers';
import { until } from '../live/faults/books';
import { outcomeOf } from '../live/faults/stacks';
import type { Shards } from '../support/cluster/shard-proxy';
import { useMembers } from './shard-tables';

const INSERT = 'INSERT INTO member (id) VALUES (/*+ shard_key */ ?)';

export function describeFaults(shards: () => Shards): void {
  const { stored } = useMembers(shards);
  const cubrid = (...args: string[]) => shards().host.run('cubrid', ...args);

  it('cannot interrupt a statement, so one that ends soon after a signal stands', async () => {
    await using db = await connect(shards().proxy);
    const slow = 'INSERT INTO member (id, points) SELECT 1, SLEEP(2) FROM db_root';
    const signal = AbortSignal.timeout(1000);
    await onShard({ id: 0 }, () => db.query(slow, [], { signal }));
    expect(signal.aborted).to.equal(true);
    expect(await stored()).to.eql([[1], []]);
  });

  it('fails an open transaction whole when the proxy restarts, and goes on', async () => {
    await using idle = await connect(shards().proxy);
    await using busy = await connect(shards().proxy);
    await idle.query(INSERT, [1]);
    const whole = busy.transaction(async (tx) => {
      await tx.query(INSERT, [130]);
      await cubrid('broker', 'restart');
      await outcomeOf(tx.query(INSERT, [131]));
    });
    await failure(whole, 'TRANSACTION_ABORTED');
    await idle.query(INSERT, [2]);
    await busy.query(INSERT, [132]);
    expect(await stored()).to.eql([[1, 2], [132]]);
  });

  it('serves one shard while the other is down, and commits nothing of that one', async () => {
    await using db = await connect(shards().proxy);
    await db.beginTransaction();
    await db.query(INSERT, [130]);
    await cubrid('server', 'stop', 'shard1');
    await failure(db.commit(), 'OUTCOME_UNKNOWN');
    await db.rollback();
    await db.query(INSERT, [1]);
    await failure(db.query(INSERT, [131]), 'DATABASE_UNAVAILABLE', /SHARD_PROXY_TIMEOUT/);
    await cubrid('server', 'start', 'shard1');
    const ask = () => onShard({ id: 1 }, () => scalar(db, 'SELECT COUNT(*) FROM member'));
    await until('the shard is back', async () => (await outcomeOf(ask())) === 'ok');
    expect(await ask()).to.equal(0);
  });
}
