import { expect } from 'chai';
import { entity, Workbench } from '../../../integration/typeorm/schema/harness';
import { useDatabase } from '../../../support';

const order = (length: number) => [
  entity(
    '주문',
    {
      note: { type: String, name: '비고', length, default: '없음', comment: '메모' },
      state: { type: 'enum', enum: ['접수', '배송'], default: '접수' },
      extra: { type: 'json', default: { 이름: '값' } },
    },
    { indices: [{ columns: ['note'] }] },
  ),
];

for (const [charset, options] of [
  ['euckr', {}],
  ['iso88591', { charSet: 'utf-8' }],
] as const) {
  describe(`TypeORM schema: Korean in a database in ${charset}`, () => {
    const bench = new Workbench(useDatabase({ charset }));

    it('migrates, finds nothing left to do, and reverts', async () => {
      const created = await bench.migrate(order(10), options);
      const { source, revert } = await bench.migrate(order(20), options);
      await source.query('INSERT INTO "주문" (id) VALUES (1)');
      expect(await source.getRepository('주문').find()).to.deep.equal([
        { id: 1, note: '없음', state: '접수', extra: { 이름: '값' } },
      ]);
      await revert();
      await created.revert();
    });
  });
}
