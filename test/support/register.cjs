// Lets Node run this repository's TypeScript as it stands: tests, the demo and the benchmark.
// It keeps what it has transpiled, so that most processes never load the compiler: they start
// seconds sooner, and the benchmark's workers are measured without it in their heap.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');

const CACHE = path.join(__dirname, '../../node_modules/.cache/transpiled');
const compilerOptions = {
  target: require('../../tsconfig.json').compilerOptions.target,
  module: 'commonjs',
  inlineSourceMap: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};
const SETTINGS = JSON.stringify([require('typescript/package.json').version, compilerOptions]);

function transpile(source, fileName) {
  const ts = require('typescript');
  const options = { fileName, compilerOptions, reportDiagnostics: true };
  const { outputText, diagnostics } = ts.transpileModule(source, options);
  if (diagnostics.length === 0) return outputText;
  throw new SyntaxError(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}

function compiled(fileName) {
  const source = fs.readFileSync(fileName, 'utf8');
  const key = createHash('sha256').update(`${SETTINGS}${fileName}\0${source}`).digest('hex');
  const file = path.join(CACHE, key);
  if (!fs.existsSync(file)) {
    fs.mkdirSync(CACHE, { recursive: true });
    // Another process may be reading the same entry, so it appears whole or not at all.
    fs.writeFileSync(`${file}.${process.pid}`, transpile(source, fileName));
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  return fs.readFileSync(file, 'utf8');
}

process.setSourceMapsEnabled(true);
require.extensions['.ts'] = (module, fileName) => module._compile(compiled(fileName), fileName);

const { knexPackage, sourceOf, typeormPackage } = require('./packages');

const resolve = Module._resolveFilename;
Module._resolveFilename = function (request, ...rest) {
  const target =
    sourceOf(request) ??
    request.replace(/^typeorm(?=\/|$)/, typeormPackage).replace(/^knex(?=\/|$)/, knexPackage);
  return resolve.call(this, target, ...rest);
};
