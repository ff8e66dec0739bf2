/** Hangul takes two columns of a terminal. */
function width(text: string): number {
  return text.length + (text.match(/\p{Script=Hangul}/gu)?.length ?? 0);
}

/** Rows as aligned text, under their keys. */
export function formatTable(rows: object[]): string {
  const cells = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(String))];
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => width(row[column]))));
  cells.splice(
    1,
    0,
    widths.map((size) => '-'.repeat(size)),
  );
  const pad = (cell: string, column: number) => cell + ' '.repeat(widths[column] - width(cell));
  return cells.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd()).join('\n');
}
