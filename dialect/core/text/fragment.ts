/** SQL with its values: one for each `?`, in order. */
export interface Fragment {
  sql: string;
  values: readonly unknown[];
}

export function bound(value: unknown): Fragment {
  return { sql: '?', values: [value] };
}

/** Joins SQL. A string is SQL text, never a value. */
export function joinSql(parts: ReadonlyArray<Fragment | string>, separator: string = ''): Fragment {
  const values: unknown[] = [];
  const texts = parts.map((part) => {
    if (typeof part === 'string') return part;
    for (const value of part.values) values.push(value);
    return part.sql;
  });
  return { sql: texts.join(separator), values };
}

/** `joinSql` as a template: fragment`SET ${quotedName} = ${bound(1)}`. */
export function fragment(text: TemplateStringsArray, ...parts: Array<Fragment | string>): Fragment {
  return joinSql(text.flatMap((piece, at) => (at < parts.length ? [piece, parts[at]] : [piece])));
}
