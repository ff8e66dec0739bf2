import * as requests from '../../protocol/requests';
import { analyse, checkValues } from '../../sql/analysis';
import type { Operation } from '../../session/operation';
import type { RunOptions } from '../../session/session';
import { siteText } from '../../session/site-settings';
import { fitting, forEntry, refuseQueries, runBatch, sendEntries, type Steps } from './batch';
import type { Scope } from '../connection/scope';

export function executeTexts(
  scope: Scope,
  texts: readonly string[],
  options: RunOptions,
): Promise<number[]> {
  const analyses = Array.from(texts, (text, index) =>
    forEntry(index, () => {
      const analysis = analyse(text);
      checkValues(analysis, []);
      refuseQueries(analysis);
      return analysis;
    }),
  );
  const plan = ({ link, context }: Operation): Promise<Steps> => {
    const encoded = analyses.map(({ text }, index) =>
      forEntry(index, () => context.charset.encode(siteText(link, text))),
    );
    const borders = [0];
    for (const text of encoded) borders.push(borders[borders.length - 1] + text.length);
    return Promise.resolve((start) => {
      const end = start + fitting(borders, start);
      const send = (op: Operation): ReturnType<typeof sendEntries> => {
        const request = requests.executeBatch(encoded.slice(start, end), op.timeout, op.autoCommit);
        return sendEntries(op, request, analyses.slice(start, end), true);
      };
      return { size: end - start, send };
    });
  };
  const { session } = scope;
  return session.log.observe(texts.join(';\n'), () =>
    scope.enter(() => runBatch(session, analyses.length, options, plan), options.signal),
  );
}
