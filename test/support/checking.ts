// Calls `check` as a library, on the programs of test/programs and on generated ones.
import { join } from 'node:path';
import { check, type CheckOptions, type TestResult } from '../../dist/index.js';
import { root } from './project';

export const programPath = (name: string): string => join(root, 'test/programs', name);

/** By name. The time is only an upper bound. */
export async function checked(path: string, options: CheckOptions = {}): Promise<Record<string, TestResult>> {
  const { tests } = await check({ paths: [path], seconds: 3600, ...options });
  return Object.fromEntries(tests.map((test) => [test.name, test]));
}

export const assumptionsOf = ({ check }: TestResult): string[] => [
  ...new Set(check?.assumptions?.map(({ kind }) => kind)),
];
