import { expect } from 'chai';
import * as sql from '../../../dialect/core';
import { pick, Schema } from '../../integration/sql/connection';

const DATABASES = [
  [undefined, '값', 'iso88591', 'é'],
  ['euckr', '값', 'utf8', '한'],
  ['iso88591', 'é', 'utf8', 'ü'],
] as const;

for (const [charset, word, otherCharset, otherWord] of DATABASES) {
  describe(`the catalog of a database in ${charset ?? 'utf8'}`, () => {
    const schema = new Schema(charset);

    it('gives back names, comments and defaults, also of JSON and of other charsets', async () => {
      const [text, json] = [sql.mapType('text'), sql.mapType('json')];
      const columns = [
        { name: word, type: text, default: `'${word}'`, comment: word },
        { name: 'e', type: sql.mapType('enum', { members: ['a', word] }), default: `'${word}'` },
        { name: 'other', type: text, default: `'${otherWord}'`, charset: otherCharset },
        { name: 'j', type: json, default: sql.defaultValue([word, '😀'], json), nullable: false },
        { name: 'bare', type: json, default: null, nullable: false },
      ];
      await schema.run(
        sql.createTable(word, { columns }),
        `INSERT INTO "${word}" (bare) VALUES ('1')`,
      );
      const read = (await schema.table(word)).columns;
      expect(pick(read, 'name', 'type')).to.deep.equal(pick(columns, 'name', 'type'));
      expect(read[0].comment).to.equal(word);
      for (const [at, column] of columns.entries()) {
        const same = sql.sameDefault(column.default, read[at].default, column.type);
        expect(same, `${column.default} came back as ${read[at].default}`).to.be.true;
      }
      expect(await schema.values(`SELECT j FROM "${word}"`)).to.deep.equal([[word, '😀']]);
    });
  });
}
