// Compares a JSON column with a known value, part by part. The server cannot be left to do it: its
// `=` depends on the order of keys, and JSON_CONTAINS overlooks each key that the document lacks.
import { bound, fragment, joinSql, type Fragment } from './fragment';

export type Relation = 'equal' | 'superset' | 'subset';

/** A place in a document. */
export interface Place {
  document: Fragment;
  path: string;
  /** How many array elements enclose it, to give each level a table name of its own. */
  depth: number;
}

type Test = (place: Place, value: unknown) => Fragment;

function json(value: unknown): Fragment {
  return fragment`cast(${bound(JSON.stringify(value))} as json)`;
}

function call(name: string, { document, path }: Place): Fragment {
  return fragment`${name}(${document}, ${bound(path)})`;
}

function exists({ document, path }: Place): Fragment {
  return fragment`json_contains_path(${document}, 'one', ${bound(path)})`;
}

/** JSON_EXTRACT gives NULL both for a JSON null and for nothing. */
function typeOf(place: Place): Fragment {
  const absent = fragment`case ${exists(place)} when 1 then 'JSON_NULL' else '' end`;
  return fragment`coalesce(json_type(${call('json_extract', place)}), ${absent})`;
}

function inside(place: Place, key: string | number): Place {
  const step = typeof key === 'number' ? `[${key}]` : `.${JSON.stringify(key)}`;
  return { ...place, path: place.path + step };
}

function all(tests: Fragment[]): Fragment {
  return fragment`(${joinSql(tests, ' and ')})`;
}

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function sameKind(place: Place, value: object): Fragment {
  return fragment`${typeOf(place)} = ${Array.isArray(value) ? "'JSON_ARRAY'" : "'JSON_OBJECT'"}`;
}

function sameScalar(place: Place, value: unknown): Fragment {
  if (value === null) return fragment`${typeOf(place)} = 'JSON_NULL'`;
  if (typeof value === 'boolean') {
    // JSON_CONTAINS finds no boolean at all.
    const text = fragment`json_unquote(${call('json_extract', place)})`;
    return fragment`(${typeOf(place)} = 'BOOLEAN' and ${text} = ${bound(String(value))})`;
  }
  // Unlike `=`, JSON_CONTAINS tells 1 from "1". It would also look into an array.
  const contains = fragment`json_contains(${place.document}, ${json(value)}, ${bound(place.path)})`;
  return fragment`(${typeOf(place)} <> 'JSON_ARRAY' and coalesce(${contains}, 0) = 1)`;
}

/** Whether the array has an element for which `test` has this outcome. */
function hasElement(array: Place, outcome: 0 | 1, test: (element: Place) => Fragment): Fragment {
  const table = `"element ${array.depth}"`;
  const element = { document: fragment`${table}."value"`, path: '$', depth: array.depth + 1 };
  const rows = fragment`json_table(${call('json_extract', array)}, '$[*]' columns ("value" json path '$'))`;
  const result = fragment`case when ${test(element)} then 1 else 0 end`;
  return fragment`exists (select 1 from ${rows} as ${table} where ${result} = ${String(outcome)})`;
}

const equal: Test = (place, value) => {
  if (!isContainer(value)) return sameScalar(place, value);
  const parts = Array.isArray(value) ? [...value.entries()] : Object.entries(value);
  return all([
    sameKind(place, value),
    fragment`${call('json_length', place)} = ${String(parts.length)}`,
    ...parts.map(([key, part]) => equal(inside(place, key), part)),
  ]);
};

const superset: Test = (place, value) => {
  if (!isContainer(value)) return sameScalar(place, value);
  const parts = Array.isArray(value)
    ? value.map((part) => hasElement(place, 1, (element) => superset(element, part)))
    : Object.entries(value).map(([key, part]) => superset(inside(place, key), part));
  return all([sameKind(place, value), ...parts]);
};

const subset: Test = (place, value) => {
  if (!isContainer(value)) return sameScalar(place, value);
  if (Array.isArray(value)) {
    const covered = (element: Place): Fragment =>
      joinSql(['1 = 0', ...value.map((part) => subset(element, part))], ' or ');
    return all([sameKind(place, value), fragment`not ${hasElement(place, 0, covered)}`]);
  }
  return all([
    sameKind(place, value),
    fragment`json_contains(${json(Object.keys(value))}, ${call('json_keys', place)}) = 1`,
    ...Object.entries(value).map(([key, part]) => {
      const member = inside(place, key);
      return fragment`(${exists(member)} = 0 or ${subset(member, part)})`;
    }),
  ]);
};

/** As in PostgreSQL and MySQL, a whole document that is an array contains each of its scalars. */
const WHOLE: Record<Relation, Test> = {
  equal,
  superset: (place, value) =>
    isContainer(value)
      ? superset(place, value)
      : fragment`(${sameScalar(place, value)} or ${superset(place, [value])})`,
  subset: (place, value) => {
    const scalars = Array.isArray(value) ? value.filter((part) => !isContainer(part)) : [];
    return joinSql(
      [subset(place, value), ...scalars.map((part) => sameScalar(place, part))],
      ' or ',
    );
  },
};

/** 1 if the document's part at `path` stands in this relation to `value`, else 0; NULL if absent. */
export function jsonMatch(
  document: Fragment,
  path: string,
  relation: Relation,
  value: unknown,
): Fragment {
  const place = { document, path, depth: 0 };
  return fragment`case when ${exists(place)} = 1 then case when ${WHOLE[relation](place, value)} then 1 else 0 end end`;
}
