import { expect } from 'chai';
import sinon from 'sinon';
import { QueryRunnerAlreadyReleasedError, type EntityManager } from 'typeorm';
import { useDatabase } from '../../support';
import { Tag } from './blog';
import { expectRefusal, failure, useDataSource } from './harness';

describe('TypeORM: transactions', () => {
  const server = useDatabase();
  const orm = useDataSource(server, [Tag]);
  const add = (manager: EntityManager, name: string) => manager.insert(Tag, { name });
  const names = async () =>
    (await orm.source.manager.find(Tag, { order: { name: 'ASC' } })).map(({ name }) => name);
  const isolation = async (manager: EntityManager) =>
    (await manager.queryRunner!.connect()).getTransactionIsolation();

  it('commits, and rolls back on an error', async () => {
    await orm.source.transaction((manager) => add(manager, 'kept'));
    const error = await failure(
      orm.source.transaction(async (manager) => {
        await add(manager, 'lost');
        throw new Error('stop');
      }),
    );
    expect(error.message).to.equal('stop');
    expect(await names()).to.deep.equal(['kept']);
  });

  it('nests with savepoints, and logs each step', async () => {
    await orm.source.transaction(async (outer) => {
      await outer.transaction((inner) => add(inner, 'a'));
      await failure(
        outer.transaction(async (inner) => {
          await inner.transaction((innermost) => add(innermost, 'b'));
          throw new Error('stop');
        }),
      );
      await add(outer, 'c');
    });
    expect(orm.log.queries.filter((sql) => !sql.startsWith('INSERT'))).to.deep.equal([
      'START TRANSACTION',
      'SAVEPOINT typeorm_1',
      'RELEASE SAVEPOINT typeorm_1',
      'SAVEPOINT typeorm_1',
      'SAVEPOINT typeorm_2',
      'RELEASE SAVEPOINT typeorm_2',
      'ROLLBACK TO SAVEPOINT typeorm_1',
      'COMMIT',
    ]);
    expect(await names()).to.deep.equal(['a', 'c']);
  });

  it('sets an isolation level for one transaction only', async () => {
    expect(await orm.source.transaction('SERIALIZABLE', isolation)).to.equal('SERIALIZABLE');
    expect(await orm.source.transaction(isolation)).to.equal('READ COMMITTED');
    await expectRefusal(orm.source.transaction('READ UNCOMMITTED', isolation), /READ COMMITTED/);
  });

  it('keeps the outer transaction when a nested one cannot start', async () => {
    await failure(
      orm.source.transaction(async (outer) => {
        await add(outer, 'before');
        await expectRefusal(outer.transaction('SERIALIZABLE', isolation), /outermost/);
        await add(outer, 'after');
        expect(await outer.count(Tag)).to.equal(2);
        throw new Error('stop');
      }),
    ).then((error) => expect(error.message).to.equal('stop'));
    expect(await names()).to.deep.equal([]);
  });

  it('rolls back what a released runner left open', async () => {
    const runner = orm.source.createQueryRunner();
    await runner.startTransaction();
    await add(runner.manager, 'a');
    await runner.release();
    await runner.release();
    expect(await failure(runner.query('SELECT 1'))).to.be.instanceOf(
      QueryRunnerAlreadyReleasedError,
    );
    expect(await names()).to.deep.equal([]);
  });

  it('passes every statement through query(), where tracing tools look', async () => {
    const runner = orm.source.createQueryRunner();
    const query = sinon.spy(runner, 'query');
    await runner.manager.save(Tag, { name: 'a' }).finally(() => runner.release());
    expect(query.args.map(([sql]) => sql.split(' ')[0])).to.deep.equal([
      'START',
      'INSERT',
      'COMMIT',
    ]);
  });

  it('tells subscribers of transactions and queries', async () => {
    const heard: string[] = [];
    orm.source.subscribers.push({
      beforeTransactionStart: () => void heard.push('start'),
      afterQuery: ({ query, success }) => void heard.push(`${query} ${success}`),
      afterTransactionRollback: () => void heard.push('rolled back'),
    });
    await failure(orm.source.transaction((manager) => manager.query('nonsense')));
    orm.source.subscribers.pop();
    expect(heard).to.deep.equal([
      'start',
      'START TRANSACTION true',
      'nonsense false',
      'ROLLBACK true',
      'rolled back',
    ]);
  });
});
