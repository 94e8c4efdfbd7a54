import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', 'build', 'build-*', 'coverage', 'weakmem-results'] },
  js.configs.recommended,
  ts.configs.strict,
  { rules: { 'no-empty': 'off', '@typescript-eslint/no-non-null-assertion': 'off' } },
  {
    files: ['**/*.js'],
    languageOptions: { sourceType: 'commonjs', globals: { process: false, console: false, __dirname: false } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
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
