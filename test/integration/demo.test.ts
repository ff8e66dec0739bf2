import { expect } from 'chai';
import { knexDemo } from '../../examples/knex';
import { typeormDemo } from '../../examples/typeorm';
import { useDatabase, useFixedClock } from '../support';

describe('the demo', () => {
  const server = useDatabase();
  useFixedClock();

  async function tablesOf(demo: typeof knexDemo) {
    const tables = [];
    await demo(server.url, (_title, rows) => tables.push(rows));
    return tables;
  }

  it('migrates, inserts, rolls back and joins through Knex', async () => {
    expect(await tablesOf(knexDemo)).to.deep.equal([
      [{ name: 'create_library', batch: 1 }],
      [{ code: 'UNIQUE_VIOLATION' }],
      [
        { id: 1, title: '하늘과 바람과 별과 시', author: '윤동주', price: '9800.00' },
        { id: 2, title: '진달래꽃', author: '김소월', price: '8500.50' },
      ],
    ]);
  });

  it('migrates, saves with cascades and joins through TypeORM', async () => {
    expect(await tablesOf(typeormDemo)).to.deep.equal([
      [{ name: 'CreateGuide1709251200000' }],
      [
        { id: 1, name: '경복궁', city: '서울', indoors: false },
        { id: 2, name: '국립중앙박물관', city: '서울', indoors: true },
        { id: 3, name: '해운대', city: '부산', indoors: false },
      ],
    ]);
  });
});
