import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
import noImportCycle from './etc/no-import-cycle.mjs';

const PEERS = { regex: '^(knex|typeorm)(/|$)', message: 'Only its own dialect imports a peer.' };
const LIB_INTERNALS = {
  regex: '^(\\.\\./)+lib/(?!(index|internal)$)',
  message: 'A dialect reaches lib/ only through lib/index.ts and lib/internal.ts.',
};
const SOCKETS = { regex: '^(node:)?(net|tls)$', message: 'Sockets belong to lib/session.' };

/** Forbids relative imports of the named folders, and whatever `others` match. */
function layer(files, folders, ...others) {
  const upward = {
    regex: `^(\\.\\.?/)+(.*/)?(${folders.join('|')})(/|$)`,
    message:
      'Imports point one way: knex, typeorm, cli -> core -> client, metadata -> session -> protocol, sql, values.',
  };
  return {
    files: [files],
    rules: { 'no-restricted-imports': ['error', { patterns: [upward, ...others] }] },
  };
}

function peer(name) {
  return { ...PEERS, regex: `^${name}(/|$)` };
}

const OUTSIDE = ['test', 'fixtures', 'examples', 'bench'];
const ABOVE_LIB = [...OUTSIDE, 'dialect'];
const ABOVE_SESSION = [...ABOVE_LIB, 'client', 'metadata'];

export default defineConfig(
  { ignores: ['dist/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'max-lines': ['error', 450],
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['**/*.{js,cjs,mjs}'],
    languageOptions: {
      globals: Object.fromEntries(
        ['Buffer', 'URL', '__dirname', 'console', 'exports', 'module', 'process', 'require'].map(
          (name) => [name, 'writable'],
        ),
      ),
    },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['test/**', 'fixtures/**'],
    rules: {
      // Chai asserts through getters, and tests pass bad input on purpose.
      '@typescript-eslint/no-unused-expressions': 'off',
      '@typescript-eslint/no-explicit-any': 'off',
      'no-restricted-properties': [
        'error',
        { object: 'it', property: 'only' },
        { object: 'describe', property: 'only' },
      ],
    },
  },
  {
    files: ['lib/**/*.ts', 'dialect/**/*.ts'],
    plugins: { local: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: { 'local/no-import-cycle': 'error' },
  },
  layer('lib/**', ABOVE_LIB, PEERS),
  layer('lib/session/**', ABOVE_SESSION, PEERS),
  layer('lib/{protocol,sql,values}/**', [...ABOVE_SESSION, 'session'], PEERS, SOCKETS),
  layer('dialect/core/**', [...OUTSIDE, 'knex', 'typeorm', 'cli'], LIB_INTERNALS, PEERS),
  layer('dialect/cli/**', [...OUTSIDE, 'knex', 'typeorm'], LIB_INTERNALS, PEERS),
  layer('dialect/knex/**', [...OUTSIDE, 'typeorm'], LIB_INTERNALS, peer('typeorm')),
  layer('dialect/typeorm/**', [...OUTSIDE, 'knex'], LIB_INTERNALS, peer('knex')),
);
