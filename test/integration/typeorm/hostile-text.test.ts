import { expect } from 'chai';
import { Column, Entity, In, JsonContains, Like, PrimaryColumn } from 'typeorm';
import { useDatabase } from '../../support';
import { failure, useDataSource } from './harness';

const TEXTS = [
  `'); DROP TABLE note; --`,
  `"double" \`back\` [bracket]`,
  'back\\slash\\',
  '? and :text and :...text and :orm_param_0',
  '// -- /* */ $& $1',
  'line\nbreak LIMIT 1 OFFSET 2',
];

@Entity('no"te --?')
class Note {
  @PrimaryColumn() id!: number;
  @Column({ name: `te'xt?:id//"` }) text!: string;
  @Column('json', { nullable: true }) data!: any;
  @Column({ name: '__proto__', default: 'inherited' }) proto!: string;
}

describe('TypeORM: hostile text', () => {
  const server = useDatabase();
  const orm = useDataSource(server, [Note]);
  const notes = () => orm.source.getRepository(Note);
  const builder = () => notes().createQueryBuilder('note');

  it('stays text in inserts, updates, upserts and conditions', async () => {
    await notes().save(TEXTS.map((text, id) => ({ id, text })));
    for (const [id, text] of TEXTS.entries()) {
      await notes().update({ text }, { data: { [text]: text } });
      await notes().upsert({ id, text, proto: text }, ['id']);
      const pattern = text.replace(/[\\%_]/g, '\\$&');
      for (const where of [
        { text: In([text]) },
        { text: Like(pattern) },
        { data: JsonContains({ [text]: text }) },
      ]) {
        const found = await notes().findBy(where);
        expect(found.map((note) => ({ ...note }))).to.deep.equal([
          { id, text, proto: text, data: { [text]: text } },
        ]);
      }
    }
  });

  it('takes no :name from a string or a comment', async () => {
    await notes().insert({ id: 1, text: ':id ?' });
    const found = await builder()
      .comment(":id ? it's")
      .where("note.text = ':id ?' /* :id */ AND note.id = :id", { id: 1 })
      .getMany();
    expect(found).to.have.length(1);
  });

  it('lets no comment close itself', async () => {
    await notes().insert({ id: 1, text: 'a' });
    for (const comment of ['*/ nonsense', '**// nonsense /*', '***/// nonsense', '*']) {
      expect(await notes().find({ comment })).to.have.length(1);
    }
  });

  it('refuses a name that CUBRID cannot quote', async () => {
    const error = await failure(builder().select('1', 'a]b').getRawMany());
    expect(error.code).to.equal('INVALID_ARGUMENT');
  });

  it('treats __proto__ as a column of an entity', async () => {
    expect((await notes().save({ id: 1, text: 'a' })).proto).to.equal('inherited');
    const [row] = await builder().select('note.proto', '__proto__').getRawMany();
    expect(Object.entries(row)).to.deep.equal([['__proto__', 'inherited']]);
    const { raw } = await builder()
      .insert()
      .values({ id: 2, text: 'b' })
      .returning(['proto'])
      .execute();
    expect(Object.entries(raw[0])).to.deep.equal([['__proto__', 'inherited']]);
  });

  it('treats __proto__ as a column of a plain table, and as a key in JSON', async () => {
    await orm.source.query('CREATE TABLE plain (id INT PRIMARY KEY, "__proto__" JSON)');
    const row = (n: number) => JSON.parse(`{ "id": 1, "__proto__": { "polluted": ${n} } }`);
    const write = () => orm.source.createQueryBuilder();
    const read = async () => Object.entries((await orm.source.query('SELECT * FROM plain'))[0]);

    await write().insert().into('plain').values(row(1)).execute();
    expect(await read()).to.deep.equal(Object.entries(row(1)));
    await write().update('plain').set(row(2)).execute();
    expect(await read()).to.deep.equal(Object.entries(row(2)));
    await write().insert().into('plain').values(row(3)).orUpdate(['__proto__'], ['id']).execute();
    expect(await read()).to.deep.equal(Object.entries(row(3)));
    expect({}).not.to.have.property('polluted');
  });
});
