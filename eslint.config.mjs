import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', 'build', 'build-*', 'coverage', 'weakmem-results'] },
  js.configs.recommended,
  ts.configs.strict,
  {
    rules: {
      'no-empty': 'off',
      '@typescript-eslint/no-non-null-assertion': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['**/*.{js,cjs}'],
    languageOptions: { sourceType: 'commonjs', globals: { process: false, console: false, __dirname: false } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    // Programs under test may read for the sake of reading, and are checked by running them.
    files: ['test/programs/**'],
    languageOptions: { globals: globals.node },
    rules: {
      '@typescript-eslint/no-unused-expressions': 'off',
      '@typescript-eslint/no-extraneous-class': 'off',
      'no-redeclare': ['error', { builtinGlobals: false }],
      '@typescript-eslint/no-unused-vars': ['error', { args: 'none' }],
    },
  },
  {
    files: ['lib/**'],
    ignores: ['lib/platform/supervisor.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { name: 'node:child_process', message: 'Start processes through platform/supervisor.ts.' },
      ],
    },
  },
);
