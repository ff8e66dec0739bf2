import { Readable } from 'node:stream';
import { expect } from 'chai';
import { useDatabase } from '../../support';
import { Books } from './books';
import { CLIENT, STACKS, type Stack, type Work } from './stacks';
import { CUTS, writeCutter } from './sweep';

const [, , KNEX, TYPEORM] = STACKS;

/** Each is one call for its user, and several statements for the server. */
const WRITES: Array<[Stack, string, (native: any, ref: number) => Promise<unknown>]> = [
  [
    KNEX,
    'an insert with returning',
    (knex, ref) => knex('entry').insert([{ ref_no: ref }, { ref_no: ref }], ['id', 'amount']),
  ],
  [
    KNEX,
    'an upsert',
    (knex, ref) =>
      knex('entry')
        .insert([-2 * ref, -2 * ref - 1].map((id) => ({ id, ref_no: ref })))
        .onConflict('id')
        .merge(),
  ],
  [TYPEORM, 'a save of two entities', (manager, ref) => manager.save('entry', [{ ref }, { ref }])],
];

describe('a write of several steps under faults', () => {
  const server = useDatabase();
  const books = new Books(server);
  const cutEverywhere = writeCutter(server, books);
  const cuts = CUTS.slice(2);

  for (const [stack, name, write] of WRITES) {
    it(`is all there or not at all, as ${name} through ${stack.name}`, async () => {
      const seen = await cutEverywhere(stack, (db, ref) => write(db.native, ref), {
        rows: 2,
        cuts,
      });
      expect(seen).to.include.members(['ok', 'OUTCOME_UNKNOWN']);
    });
  }

  it('never stores part of a stream, which cannot be read a second time', async () => {
    await books.query('ALTER TABLE entry ADD COLUMN scan BLOB');
    const write = (db: Work, ref: number) => {
      const scan = Readable.from([1, 2, 3].map((byte) => Buffer.alloc(100_000, byte)));
      return db.query('INSERT INTO entry (ref_no, scan) VALUES (?, ?)', [ref, scan]);
    };
    expect(await cutEverywhere(CLIENT, write, { cuts })).to.include.members([
      'ok',
      'OUTCOME_UNKNOWN',
    ]);
    const sizes = await books.query('SELECT DISTINCT BLOB_LENGTH(scan) AS n FROM entry');
    expect(sizes).to.deep.equal([{ n: 300_000 }]);
  });

  it('is there once when its key has to be looked up, on a table with a trigger', async () => {
    await books.query(
      'CREATE TRIGGER tally AFTER INSERT ON entry EXECUTE UPDATE account SET balance = balance + 1 WHERE id = 1',
    );
    const before = await books.balance(1);
    const seen = await cutEverywhere(CLIENT, (db, ref) => db.record({ ref }), { cuts });
    expect(seen).to.include.members(['ok', 'OUTCOME_UNKNOWN']);
    expect(await books.refsRecorded()).to.have.length((await books.balance(1)) - before);
  });
});
