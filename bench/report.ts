import { median, type Result, type Target, type Workload } from './workloads';

export function figure(value: number, digits = value < 10 ? 1 : 0): string {
  return value.toLocaleString('en-US', {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

/** Markdown that also reads well in a terminal. Every column but the first is set to the right. */
export function table(rows: string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const rule = widths.map((width, column) => (column ? ':' : '').padStart(width, '-'));
  const pad = (cell: string, column: number) =>
    column ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows
    .toSpliced(1, 0, rule)
    .map((row) => `| ${row.map(pad).join(' | ')} |`)
    .join('\n');
}

export function verdict(met: boolean): string {
  return met ? 'met' : '**missed**';
}

function resultRow([label, result]: [string, Result]): string[] {
  const { wallMs, cpuMs, roundTrips, extraBytes } = result;
  const range = [Math.min(...wallMs), Math.max(...wallMs)].map((ms) => figure(ms)).join(' to ');
  const memory = extraBytes === null ? 'unknown' : figure(extraBytes / 2 ** 20, 0);
  return [
    label,
    figure(median(wallMs)),
    range,
    figure(median(cpuMs)),
    figure(roundTrips, 0),
    memory,
  ];
}

function targetRow(target: Target, results: Map<string, Result>): string[] {
  const { title, bound, limit, unit } = target;
  const wanted = `${bound} ${limit}${unit}`;
  const value = target.measure((label) => results.get(label));
  if (Number.isNaN(value)) return [title, wanted, '', 'not run'];
  // It is judged as it is printed.
  const shown = Number(value.toFixed(2));
  const met = bound === 'at least' ? shown >= limit : shown <= limit;
  return [title, wanted, figure(shown, 2) + unit, verdict(met)];
}

export function report({ title, targets }: Workload, results: Map<string, Result>): string {
  const columns = ['Contender', 'Wall ms', 'Range', 'Client CPU ms', 'Round trips', 'Extra MB'];
  return [
    `### ${title}`,
    table([columns, ...[...results].map(resultRow)]),
    table([
      ['Target', 'Wanted', 'Measured', 'Verdict'],
      ...targets.map((t) => targetRow(t, results)),
    ]),
  ].join('\n\n');
}
