import { expect } from 'chai';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { cubridOptions } from 'cubrid-dialect/typeorm/register';
import { DataSource, MissingDriverError } from 'typeorm';
import { DriverFactory } from 'typeorm/driver/DriverFactory';
import { useDatabase } from '../../support';
import { Tag } from './blog';

describe('TypeORM: the register entry point', () => {
  const server = useDatabase();

  it('lets stock DataSource run on CUBRID, with the options that NestJS adds', async () => {
    const options = cubridOptions({
      type: 'cubrid',
      url: server.url,
      entities: [Tag],
      synchronize: true,
    });
    const nest = { autoLoadEntities: true, retryAttempts: 2 };
    const source = await new DataSource({ ...options, poolSize: 1, ...nest }).initialize();
    try {
      await source.manager.save(Tag, [{ name: 'a' }, { name: 'b' }]);
      const rest = await source.manager.find(Tag, { order: { id: 'ASC' }, skip: 1 });
      expect(rest.map(({ name }) => name)).to.deep.equal(['b']);
    } finally {
      await source.destroy();
    }
  });

  it('leaves other databases their own driver and SQL', () => {
    const { create } = DriverFactory.prototype;
    const postgres = new DataSource({ type: 'postgres', driver: {} });
    const cubrid = new CubridDataSource({ type: 'cubrid', url: server.url });
    const sql = (source: DataSource) =>
      source.createQueryBuilder().insert().into('t').values({ a: 1 }).orIgnore().getSql();
    expect(sql(postgres)).to.include('ON CONFLICT DO NOTHING');
    expect(sql(cubrid)).not.to.include('ON CONFLICT');
    expect(DriverFactory.prototype.create).to.equal(create);
    expect(() => new DataSource({ type: 'cubird' } as any)).to.throw(MissingDriverError);
  });
});
