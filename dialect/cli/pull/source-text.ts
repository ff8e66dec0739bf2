// TypeScript as Prettier lays it out with single quotes at 100 columns. Text from the database
// enters the output only through `quoted`, `propertyKey` and `docComment`, and so stays text.
import { visible } from '../terminal';

const MAX_WIDTH = 100;
const WIDE =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\p{Emoji_Presentation}]/gu;
/** Only letters that every compiler takes in a name. */
const PLAIN_KEY = /^(?!\d)[\w$À-ÖØ-öø-žΑ-ΡΣ-ωЁА-яёぁ-んァ-ヶ一-龥가-힣]+$/;
const ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Code, an array literal, or an object literal whose undefined entries are left out. */
export type Expression = string | Expression[] | { [key: string]: Expression | undefined };

function fits(line: string): boolean {
  return [...line].length + (line.match(WIDE)?.length ?? 0) <= MAX_WIDTH;
}

export function quoted(text: string): string {
  const quote = text.split("'").length > text.split('"').length ? '"' : "'";
  const escaped = text.replace(/[\\\n\r\t]/g, (character) => ESCAPES[character]);
  return quote + visible(escaped.replaceAll(quote, `\\${quote}`)) + quote;
}

export function propertyKey(name: string): string {
  return PLAIN_KEY.test(name) ? name : quoted(name);
}

export function docComment(paragraphs: ReadonlyArray<string | null>, indent = ''): string[] {
  const text = paragraphs.filter((paragraph) => paragraph?.trim()).join('\n\n');
  if (!text) return [];
  const lines = text
    .trim()
    .split(/\r\n?|\n/)
    .map((line) => visible(line.replaceAll('\t', ' ')).trim())
    // The compiler and other tools obey tags such as `@ts-ignore`.
    .map((line) => line.replaceAll('*/', '*\\/').replace(/(?<!\w)@/g, '\\@'))
    .map((line) => line.replace(/^(?=eslint|prettier-|global\b)/, '\\'));
  if (lines.length === 1) return [`${indent}/** ${lines[0]} */`];
  return ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'].map((l) => indent + l);
}

/** Each part of a literal, with what goes before it. */
function partsOf(literal: Exclude<Expression, string>): Array<[string, Expression]> {
  if (Array.isArray(literal)) return literal.map((item) => ['', item]);
  return Object.entries(literal).flatMap(([key, value]) =>
    value === undefined ? [] : [[`${key}: `, value]],
  );
}

function flat(expression: Expression): string {
  if (typeof expression === 'string') return expression;
  const inner = partsOf(expression).map(([key, value]) => key + flat(value));
  return Array.isArray(expression) ? `[${inner.join(', ')}]` : `{ ${inner.join(', ')} }`;
}

function isTable(expression: Expression): boolean {
  const isRow = (item: Expression): boolean => typeof item !== 'string';
  return Array.isArray(expression) && expression.length > 1 && expression.every(isRow);
}

/** `head`, the expression and `tail`, on one line if they fit. */
export function laidOut(head: string, expression: Expression, tail: string, indent = ''): string[] {
  const line = indent + head + flat(expression) + tail;
  if (fits(line) && !isTable(expression)) return [line];
  if (typeof expression === 'string') {
    const arrow = /^\(\w*\) => /.exec(expression)?.[0] ?? '';
    const breaks = arrow || (/^['"]/.test(expression) && head.length > 'name: '.length);
    if (!breaks) return [line];
    return [
      (indent + head + arrow).trimEnd(),
      `${indent}  ${expression.slice(arrow.length)}${tail}`,
    ];
  }
  const [open, close] = Array.isArray(expression) ? '[]' : '{}';
  return [
    indent + head + open,
    ...partsOf(expression).flatMap(([key, value]) => laidOut(key, value, ',', `${indent}  `)),
    indent + close + tail,
  ];
}

export interface Decorator {
  name: string;
  args: Expression[];
}

export function decoratorLines({ name, args }: Decorator, indent = ''): string[] {
  const given = args.filter((arg) => typeof arg === 'string' || partsOf(arg).length > 0);
  const line = `${indent}@${name}(${given.map(flat).join(', ')})`;
  if (fits(line) && !given.some(isTable)) return [line];
  const last = given[given.length - 1];
  const head = [`@${name}(`, ...given.slice(0, -1).map((arg) => `${flat(arg)}, `)].join('');
  if (typeof last !== 'string' && fits(`${indent}${head}{`))
    return laidOut(head, last, ')', indent);
  const each = given.flatMap((arg) => laidOut('', arg, ',', `${indent}  `));
  return [`${indent}@${name}(`, ...each, `${indent})`];
}

/** A property of a class or an interface, whose type is a union of these. */
export function memberLines(head: string, union: readonly string[]): string[] {
  const types = `${union.join(' | ')};`;
  const isOne = union.length === 1 || (union[1] === 'null' && /^[^'"a-z]/.test(union[0]));
  if (isOne || fits(`  ${head}: ${types}`)) return [`  ${head}: ${types}`];
  if (fits(`    ${types}`)) return [`  ${head}:`, `    ${types}`];
  const lines = union.map((type, at) => `    | ${type}${at === union.length - 1 ? ';' : ''}`);
  return [`  ${head}:`, ...lines];
}

export function aliasLines(name: string, type: string): string[] {
  const head = `export type ${name} =`;
  return fits(`${head} ${type};`) ? [`${head} ${type};`] : [head, `  ${type};`];
}

/** `head`, the items with commas between, and `tail`: on one line, or each on its own. */
export function listLines(head: string, items: readonly string[], tail: string): string[] {
  const line = head + items.join(', ') + tail;
  if (fits(line) || items.length === 1) return [line];
  const indent = /^ */.exec(head)![0];
  // Prettier puts no comma after the last type argument.
  const comma = (at: number): string => (at === items.length - 1 && tail[0] === '>' ? '' : ',');
  const each = items.map((item, at) => `${indent}  ${item}${comma(at)}`);
  return [head.trimEnd(), ...each, indent + tail.trimStart()];
}

/** The blocks that have any lines, with an empty line between them. */
export function spaced(blocks: ReadonlyArray<readonly string[]>): string[] {
  const filled = blocks.filter((block) => block.length > 0);
  return filled.flatMap((block, at) => (at === 0 ? block : ['', ...block]));
}
