// What some tests need of the machine. A test that lacks a tool skips with the reason; in CI it fails instead.
import { existsSync } from 'node:fs';
import type { TestContext } from 'vitest';
import { canSearchCpp } from '../../lib/platform/addons/places';
import { findCompilers, findProgram } from '../../lib/platform/compilers';
import { allowedCpus, coresOf } from '../../lib/platform/cpus';
import { isEmulated } from '../../lib/platform/emulation';
import { findBrowser } from '../../lib/race/browser/launch';
import type { BrowserName } from '../../lib/results/schema';

export function needsTool<T>({ skip }: TestContext, found: T | undefined | false, what: string): T {
  if (found) return found;
  if (process.env.WEAKMEM_TEST_ALL_TOOLS) throw new Error(`${what} is missing`);
  return skip(`needs ${what}`);
}

export const needsProgram = (context: TestContext, name: string): string => needsTool(context, findProgram(name), name);

export function needsBrowser(context: TestContext, name: BrowserName): string {
  let found: string | undefined;
  try {
    found = findBrowser(name);
  } catch {}
  return needsTool(context, found, name);
}

export const needsCompiler = (context: TestContext): void =>
  void needsTool(context, findCompilers().length > 0, 'a C++ compiler');

export const needsCppSearch = (context: TestContext): void => {
  context.skip(!canSearchCpp, 'needs Linux on x86-64 or arm64');
  needsCompiler(context);
};

export const needsProc = ({ skip }: TestContext): void => skip(!existsSync('/proc/self/environ'), 'needs Linux');

export const needsX64 = ({ skip }: TestContext): void => skip(process.arch !== 'x64', 'needs an x86-64 host');

export const needsRace = ({ skip }: TestContext): void =>
  skip(coresOf(allowedCpus()).length < 2 || isEmulated(''), 'needs two real cores');
