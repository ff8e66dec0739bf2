// Lets Node run this repository's TypeScript as it stands: tests, the demo and the benchmark.
const Module = require('node:module');
const path = require('node:path');

require('ts-node').register({
  transpileOnly: true,
  project: path.join(__dirname, '../../tsconfig.json'),
  compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true },
});

const { sourceOf, typeormPackage } = require('./packages');

const resolve = Module._resolveFilename;
Module._resolveFilename = function (request, ...rest) {
  const target = sourceOf(request) ?? request.replace(/^typeorm(?=\/|$)/, typeormPackage);
  return resolve.call(this, target, ...rest);
};
