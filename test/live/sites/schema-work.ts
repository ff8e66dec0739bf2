import { expect } from 'chai';
import { failure, openKnex } from '../../integration/knex/harness';
import type { TestDatabase } from '../../support';

/** The planner's own statements, which must come out on any site as on a default one. */
export function itChangesSchemas(server: TestDatabase): void {
  it('changes columns with every value proved, and keeps checks', async () => {
    const knex = openKnex(server, { log: { warn() {} } });
    const alter = (build: (table: any) => void) => knex.schema.alterTable('changed', build);
    try {
      await knex.schema.createTable('changed', (table) => {
        table.string('at').comment('goes');
        table.string('n').defaultTo('1');
        table.string('doc');
        table.string('path').checkNotIn(['a\\b'], 'no_path');
      });
      await knex('changed').insert([
        { at: '2024-03-01T10:20:30.456Z', n: '7', doc: '[1, 2]' },
        { n: '1.7' },
      ]);
      await failure(
        alter((table) => table.integer('n').alter()),
        /"n".* 1 row\.$/,
      );
      await knex('changed').where('n', '1.7').update({ n: '2' });
      await alter((table) => {
        table.increments();
        table.integer('n').alter();
        table.datetime('at').comment('').alter();
        table.json('doc').alter();
        table.renameColumn('path', 'place');
      });
      expect(await knex('changed').where('n', 7).select('at', 'doc')).to.eql([
        { at: new Date('2024-03-01T10:20:30.456Z'), doc: [1, 2] },
      ]);
      expect(await knex('changed').insert({ place: 'ab' })).to.eql([3]);
      await failure(knex('changed').insert({ place: 'a\\b' }), 'CHECK_VIOLATION');
      await alter((table) => table.string('place').comment('comes').alter());
      await alter((table) => table.string('place').comment('').alter());
      await knex('changed').truncate();
      await knex.schema.dropTable('changed');
    } finally {
      await knex.destroy();
    }
  });
}
