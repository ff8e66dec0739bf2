// An ESLint rule. Imports of types count too: a cycle of them ties files together just as well.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const known = new Map();

function resolve(from, specifier) {
  if (!specifier.startsWith('.')) return undefined;
  const base = path.resolve(path.dirname(from), specifier);
  return [`${base}.ts`, path.join(base, 'index.ts')].find((file) => fs.existsSync(file));
}

function importsOf(file) {
  const changed = fs.statSync(file).mtimeMs;
  if (known.get(file)?.changed !== changed) {
    const { importedFiles } = ts.preProcessFile(fs.readFileSync(file, 'utf8'), true, true);
    const files = importedFiles.flatMap(({ fileName }) => resolve(file, fileName) ?? []);
    known.set(file, { changed, files });
  }
  return known.get(file).files;
}

/** The shortest chain of imports from `start` to `goal`, if there is one. */
function chain(start, goal) {
  const routes = new Map([[start, [start]]]);
  for (const [file, route] of routes) {
    if (file === goal) return route;
    for (const next of importsOf(file)) if (!routes.has(next)) routes.set(next, [...route, next]);
  }
}

export default {
  meta: { type: 'problem' },
  create(context) {
    const check = ({ source }) => {
      const target = source && resolve(context.filename, source.value);
      const route = target && chain(target, context.filename);
      if (!route) return;
      const files = route.map((file) => path.relative(context.cwd, file));
      context.report({
        node: source,
        message: `This import leads back here: ${files.join(' -> ')}.`,
      });
    };
    return { ImportDeclaration: check, ExportAllDeclaration: check, ExportNamedDeclaration: check };
  },
};
