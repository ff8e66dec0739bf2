import { analyse, type Analysis, checkValues } from './analysis';
import { applyEdits, type Edit } from './tokens';

/**
 * Checks the values, and gives each element of the array in `= ANY(?)` or `IN ?` a placeholder of its own. With one for
 * the whole array, the server fails wherever it would use an index.
 */
export function spreadLists(
  analysis: Analysis,
  values: readonly unknown[],
): [Analysis, readonly unknown[]] {
  checkValues(analysis, values);
  if (analysis.lists.length === 0) return [analysis, values];
  const lists = analysis.lists.filter(({ ordinal }) => Array.isArray(values[ordinal]));
  if (lists.length === 0) return [analysis, values];
  const edits = lists.map(({ ordinal, start, end }): Edit => {
    const { length } = values[ordinal] as unknown[];
    return { start, end, text: ` {${new Array<string>(length).fill('?').join(', ')}}` };
  });
  const spread = new Set(lists.map(({ ordinal }) => ordinal));
  return [
    analyse(applyEdits(analysis.source, edits)),
    values.flatMap((value, at) => (spread.has(at) ? Array.from(value as unknown[]) : [value])),
  ];
}
