// From the paths that a user names to tests.
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { naturalOrder, unique } from '../collections';
import { displayPath, InputError, messageOf } from '../errors';
import type { LoadedTest } from '../compile/test';
import { requireNode } from '../platform/runtime';
import type { Discovery } from './discover';

const MODULE_FILE = /\.(ts|mts|js|mjs|cjs)$/;
const CPP_FILE = /\.(c|cc|cpp|cxx)$/;
const LITMUS_FILE = /\.litmus$/i;

/** A .litmus file that was refused. The others beside it still get their answers. */
export interface Refusal {
  readonly file: string;
  readonly error: InputError;
}

export interface Selection {
  readonly tests: LoadedTest[];
  readonly refusals: Refusal[];
  /** The tests of the same files, before any were chosen by name. */
  readonly everyTest?: LoadedTest[];
  /** On which tests were taken, or left out. */
  readonly notices?: readonly string[];
}

export const isLitmusFile = (file: string): boolean => LITMUS_FILE.test(file);

export const isCppFile = (file: string): boolean => CPP_FILE.test(file);

const isSource = (file: string) => MODULE_FILE.test(file) || CPP_FILE.test(file);

function filesIn(folder: string, visited: Set<string>): string[] {
  if (visited.has(realpathSync(folder))) return [];
  visited.add(realpathSync(folder));
  const names = readdirSync(folder).filter((name) => !name.startsWith('.') && name !== 'node_modules');
  return names.sort(naturalOrder).flatMap((name) => {
    const path = join(folder, name);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return filesIn(path, visited);
    return LITMUS_FILE.test(name) || (isSource(name) && /\.stress\.\w+$/.test(name)) ? [path] : [];
  });
}

export function filesAt(file: string): string[] {
  if (!existsSync(file)) throw new InputError('There is no such file or folder.', 'Check the path.', { file });
  try {
    if (statSync(file).isDirectory()) return filesIn(file, new Set());
  } catch (error) {
    throw new InputError(`The folder cannot be read: ${messageOf(error)}.`, 'Check its permissions.', { file });
  }
  if (isSource(file) || LITMUS_FILE.test(file)) return [file];
  throw new InputError(
    'This is not a test file.',
    'Tests are in .ts, .mts, .js, .mjs, .cjs, .c, .cc, .cpp or .litmus files.',
    {
      file,
    },
  );
}

/** A test is taken if any of these matches its name. */
export type NameFilter = RegExp | string | readonly (RegExp | string)[];

export interface LoadOptions {
  readonly checkUntil?: number;
  readonly cxxflags?: string | readonly string[];
}

/** Compiles as many at a time as there are CPUs. */
async function loadCppFiles(files: readonly string[], flags: readonly string[]): Promise<Map<string, LoadedTest[]>> {
  if (files.length > 0) requireNode('A test in C or C++');
  const [left, tests] = [[...files], new Map<string, LoadedTest[]>()];
  const compileSome = async () => {
    for (let file = left.shift(); file; file = left.shift())
      tests.set(file, await (await import('./cpp-tests.js')).loadCppTests(file, flags));
  };
  const ends = await Promise.allSettled(files.slice(0, availableParallelism()).map(compileSome));
  for (const end of ends) if (end.status === 'rejected') throw end.reason;
  return tests;
}

/**
 * Loads the tests under `paths` whose names match. With no paths, those of the project.
 * Bodies are translated at once, so that bad input stops a run before it starts. Past `checkUntil`, on the clock of
 * `performance.now()`, the rest are left until their turn, which a budget that short may never reach.
 */
export async function loadTests(
  paths: readonly string[],
  filter: NameFilter = [],
  { checkUntil = Infinity, cxxflags = [] }: LoadOptions = {},
): Promise<Selection> {
  const { paths: roots, notice }: Discovery =
    paths.length > 0 ? { paths } : (await import('./discover.js')).discoverTests();
  const tests: LoadedTest[] = [];
  const refusals: Refusal[] = [];
  const files = unique(roots.flatMap((path) => filesAt(resolve(path))));
  const compiled = await loadCppFiles(files.filter(isCppFile), [cxxflags].flat());
  for (const file of files) {
    tests.push(...(compiled.get(file) ?? []));
    if (compiled.has(file)) continue;
    // Each frontend is loaded on first use, which keeps start-up short.
    if (!LITMUS_FILE.test(file)) {
      const { loadModuleTests } = await import('./module-tests.js');
      for (const test of await loadModuleTests(file)) tests.push(test);
      continue;
    }
    try {
      tests.push((await import('../compile/herd/load.js')).loadLitmusFile(file));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refusals.push({ file, error });
    }
  }

  const patterns = [filter].flat();
  const matching = tests.filter(({ name }) => patterns.length === 0 || patterns.some((each) => name.search(each) >= 0));
  const idle = patterns.filter((each) => matching.every(({ name }) => name.search(each) < 0));
  const noMatch = `No test's name matches ${idle.map(String).join(' or ')}.`;
  for (const test of matching) if (performance.now() < checkUntil) void test.program;
  if (matching.length > 0)
    return {
      tests: matching,
      refusals,
      everyTest: tests,
      notices: [...(notice ? [notice] : []), ...(idle.length > 0 ? [noMatch] : [])],
    };
  if (refusals.length > 0) throw new InputError(refusals.map(({ error }) => error.message).join('\n'));
  if (tests.length > 0) throw new InputError([notice, noMatch].join(' ').trim(), 'See the names with `weakmem list`.');
  throw new InputError(
    `No tests were found in ${roots.map((root) => displayPath(resolve(root))).join(', ')}.`,
    'Export litmus() or stress() tests from a file named *.stress.ts; `weakmem init` writes one.',
  );
}
