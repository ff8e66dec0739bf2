import { Readable } from 'node:stream';
import { expect } from 'chai';
import { withNotes } from '../../../lib/internal';
import { column, failure, useConnection } from '../../integration/client/helpers';
import { useDatabase } from '../../support';
import { eachDialect, refusal } from './harness';

describe('writes to a table that another connection alters between two calls', () => {
  const server = useDatabase();
  const other = useConnection(server);
  const stored = (name: string) => column(other, `SELECT ${name} FROM t ORDER BY id`);

  eachDialect(server, (write) => {
    beforeEach('warm every statement', async () => {
      await other.query('DROP TABLE IF EXISTS t');
      await other.query(
        'CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, code VARCHAR(5) UNIQUE, n INT, doc CLOB)',
      );
      await write.insertReturning('t', { code: 'a', n: 1 });
      await write.merge('t', [{ code: 'a', n: 1 }]);
      await write.updateReturning('t', { id: 1 }, { n: 1 });
    });

    it('take a new column, and return it', async () => {
      await other.query('ALTER TABLE t ADD x INT DEFAULT 5');
      expect((await write.insertReturning('t', { code: 'b', n: 2 }))[0]).to.include({
        id: 2,
        x: 5,
      });
      await other.query('ALTER TABLE t ADD y INT');
      expect((await write.merge('t', [{ code: 'a', y: 6 }], 'code'))[0]).to.include({
        id: 1,
        y: 6,
      });
    });

    it('fill in a new UUID default', async () => {
      const comment = withNotes(null, { default: 'uuid' });
      await other.query(`ALTER TABLE t ADD token VARCHAR(36) COMMENT '${comment}'`);
      await write.insert('t', { code: 'b', n: 2 });
      expect((await stored('LENGTH(token)'))[1]).to.equal(36);
    });

    it('conflict on a new unique key, and no longer on a dropped one', async () => {
      await other.query('CREATE UNIQUE INDEX u ON t (n)');
      expect((await write.merge('t', [{ code: 'z', n: 1 }]))[0]).to.include({ id: 1, code: 'z' });
      await other.query('DROP INDEX u ON t');
      await refusal(write.merge('t', [{ code: 'y', n: 1 }], 'n'), 'INVALID_ARGUMENT');
      await write.merge('t', [{ code: 'y', n: 1 }]);
      expect(await stored('code')).to.eql(['z', 'y']);
    });

    it('give ids under a new trigger, and what it has changed', async () => {
      await other.query(
        'CREATE TRIGGER g AFTER INSERT ON t EXECUTE UPDATE t SET n = n * 2 WHERE id = obj.id',
      );
      const rows = await write.insertReturning('t', [
        { code: 'b', n: 2 },
        { code: 'c', n: 3 },
      ]);
      rows.push(...(await write.merge('t', [{ code: 'd', n: 4 }])));
      expect(rows.map(({ n }) => n)).to.eql([4, 6, 8]);
      expect([1, ...rows.map(({ id }) => id)]).to.eql(await stored('id'));
    });

    it('obey a new trigger that reading the description is the first to meet', async () => {
      await other.query('CREATE TRIGGER g BEFORE INSERT ON t IF new.n < 0 EXECUTE REJECT');
      await other.query('CREATE TRIGGER h BEFORE DELETE ON t EXECUTE REJECT');
      await other.query('CREATE TRIGGER i BEFORE UPDATE ON t (n) IF new.n < 0 EXECUTE REJECT');
      await other.query('SHOW CREATE TABLE t');
      await failure(other.query('INSERT INTO t (n) VALUES (-1)'), 'SERVER_ERROR', /reject/);
      await refusal(write.insert('t', { n: -1 }), 'SERVER_ERROR');
      await refusal(write.update('t', { id: 1 }, { n: -1 }), 'SERVER_ERROR');
      expect(await stored('n')).to.eql([1]);
    });

    it('convert for a changed type', async () => {
      await other.query('ALTER TABLE t MODIFY n VARCHAR(9)');
      await write.insertReturning('t', { code: 'b', n: '007' });
      await other.query('ALTER TABLE t MODIFY code VARCHAR(9)');
      await write.merge('t', [{ code: 'too long', n: '' }]);
      expect(await stored('n')).to.eql(['1', '007', '']);
      await other.query('DELETE FROM t WHERE id > 1; ALTER TABLE t MODIFY n SMALLINT');
      await refusal(write.updateReturning('t', { id: 1 }, { n: '' }), 'CONVERSION_FAILED');
    });

    it('follow a drop and re-create with other keys', async () => {
      await other.query('DROP TABLE t');
      await refusal(write.insertReturning('t', { code: 'a', n: 1 }), 'SYNTAX_ERROR');
      await other.query('CREATE TABLE t (code VARCHAR(5) PRIMARY KEY, n INT, id INT DEFAULT 9)');
      expect(await write.insertReturning('t', { code: 'a', n: 1 })).to.eql([
        { code: 'a', n: 1, id: 9 },
      ]);
      await write.merge('t', [{ code: 'b', n: 2 }]);
      expect(await write.updateReturning('t', { code: 'b' }, { n: 3 })).to.eql([
        { code: 'b', n: 3, id: 9 },
      ]);
    });

    it('store all of a stream, which cannot be read a second time', async () => {
      await other.query('ALTER TABLE t ADD x INT');
      await write.insert('t', { code: 'b', doc: Readable.from(['one ', 'two']) });
      expect(await stored('CLOB_TO_CHAR(doc)')).to.eql([null, 'one two']);
    });
  });
});
