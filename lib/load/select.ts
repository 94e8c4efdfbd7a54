// From the paths that a user names to tests.
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { naturalOrder, unique } from '../collections';
import { InputError, messageOf } from '../errors';
import { packagePath } from '../paths';
import type { LoadedTest } from '../compile/test';

const MODULE_FILE = /\.(ts|mts|js|mjs|cjs)$/;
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
}

export const isLitmusFile = (file: string): boolean => LITMUS_FILE.test(file);

function filesIn(folder: string, visited: Set<string>): string[] {
  if (visited.has(realpathSync(folder))) return [];
  visited.add(realpathSync(folder));
  const names = readdirSync(folder).filter((name) => !name.startsWith('.') && name !== 'node_modules');
  return names.sort(naturalOrder).flatMap((name) => {
    const path = join(folder, name);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return filesIn(path, visited);
    return LITMUS_FILE.test(name) || (MODULE_FILE.test(name) && /\.stress\.\w+$/.test(name)) ? [path] : [];
  });
}

function filesAt(file: string): string[] {
  if (!existsSync(file)) throw new InputError('There is no such file or folder.', 'Check the path.', { file });
  try {
    if (statSync(file).isDirectory()) return filesIn(file, new Set());
  } catch (error) {
    throw new InputError(`The folder cannot be read: ${messageOf(error)}.`, 'Check its permissions.', { file });
  }
  if (MODULE_FILE.test(file) || LITMUS_FILE.test(file)) return [file];
  throw new InputError('This is not a test file.', 'Tests are in .ts, .mts, .js, .mjs, .cjs or .litmus files.', {
    file,
  });
}

const cataloguePath = packagePath('stress');

/**
 * Loads the tests under `paths` whose names match. No paths: the project's stress/ folder, else the catalogue.
 * Bodies are translated at once, so that bad input stops a run before it starts. Past `checkUntil`, on the clock of
 * `performance.now()`, the rest are left until their turn, which a budget that short may never reach.
 */
export async function loadTests(paths: readonly string[], filter?: RegExp, checkUntil = Infinity): Promise<Selection> {
  const roots = paths.length > 0 ? paths : [existsSync('stress') ? 'stress' : cataloguePath];
  const tests: LoadedTest[] = [];
  const refusals: Refusal[] = [];
  for (const file of unique(roots.flatMap((path) => filesAt(resolve(path))))) {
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

  const matching = filter ? tests.filter(({ name }) => name.search(filter) >= 0) : tests;
  for (const test of matching) if (performance.now() < checkUntil) void test.program;
  if (matching.length > 0) return { tests: matching, refusals, everyTest: tests };
  if (refusals.length > 0) throw new InputError(refusals.map(({ error }) => error.message).join('\n'));
  if (tests.length > 0)
    throw new InputError(`No test's name matches ${String(filter)}.`, 'See the names with `weakmem list`.');
  throw new InputError(
    `No tests were found in ${roots.join(', ')}.`,
    'Export litmus() or stress() tests from a file named *.stress.ts; `weakmem init` writes one.',
  );
}
