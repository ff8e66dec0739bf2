import { connect } from 'cubrid-dialect';
import { failure, withConnection } from '../../integration/client/helpers';
import { itNamesViolations } from '../../integration/versions/violations';
import { useSite } from '../../support';
import { itDoesEverydayWork } from './everyday-work';

for (const locale of ['ko_KR.utf8', 'ko_KR.euckr']) {
  describe(`a UTF-8 database with messages in ${locale}`, () => {
    const server = useSite({ env: { CUBRID_MSG_LANG: locale } });

    describe('for the codes of errors', () => itNamesViolations(server));
    if (locale === 'ko_KR.euckr') itDoesEverydayWork(server);

    it('gives messages that can be read, with the names in them', async () => {
      await failure(connect({ ...server.options, password: 'wrong' }), 'AUTHENTICATION_FAILED');
      await withConnection(server.options, async (db) => {
        const legible = /^구문: [^\ufffd]*없는표/;
        await failure(db.query('SELECT 1 FROM 없는표'), 'SYNTAX_ERROR', legible);
        const { outcomes } = await failure(db.executeBatch(['DROP TABLE 없는표']), 'BATCH_FAILED');
        await failure(Promise.reject((outcomes![0] as any).error), undefined, /^[^\ufffd]*없는표/);
      });
    });
  });
}
