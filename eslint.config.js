import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** A folder of src/ imports only from those before it. */
const layers = [
  'support',
  'graph',
  'config',
  'sql',
  'engines',
  'targets',
  'ledger',
  'writer',
  'reader',
  'scan',
  'sync',
  'cluster',
  'pipeline',
  'export',
  'analysis',
  'shell',
  'api',
  'cli',
];

const forbid = (files, folders, message) => ({
  files,
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: [{ regex: `^(\\.\\./)+(${folders.join('|')})/`, message }] },
    ],
  },
});

export default defineConfig(
  { ignores: ['dist', 'sample', 'state', '.servers'] },
  js.configs.recommended,
  ts.configs.recommended,
  { rules: { 'no-undef': 'off' } },
  {
    files: ['src/**/*.ts', 'web/src/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  layers
    .slice(0, -1)
    .map((layer, index) =>
      forbid(
        [`src/${layer}/**`],
        layers.slice(index + 1),
        `${layer}/ imports only from the layers before it.`,
      ),
    ),
  forbid(
    ['src/targets/target.ts'],
    layers.slice(layers.indexOf('sql')),
    'The two contracts do not import each other.',
  ),
  // Chai asserts through property reads, such as `.to.be.true`.
  { files: ['test/**'], rules: { '@typescript-eslint/no-unused-expressions': 'off' } },
);
