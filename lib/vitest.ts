import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { formatResults } from './api/format';
import { isPath, pathOf, warnOfUnknown } from './api/options';
import { collectedTests } from './define/definitions';
import { displayPath, InputError } from './errors';
import { loadTests, type NameFilter, type Selection } from './load/select';
import { useAliases } from './modules/aliases';
import { exportedTests } from './modules/exports';
import { loadedFiles } from './modules/import';
import { withLock } from './platform/lock';
import { isBad } from './results/schema';
import { checkTests, type CheckOptions } from './runner/commands/check';
import { runTests } from './runner/commands/run';
import type { RunOptions } from './runner/options';
import type { RunOutput } from './runner/runner';

export interface SuiteOptions extends Omit<RunOptions, 'paths' | 'shard' | 'bail' | 'signal'> {
  /** The budget of each test. Without it the mode decides, and the default mode here is `quick`. */
  readonly seconds?: number;
  /** Fails a test whose actors did not race, which is otherwise reported as skipped. */
  readonly failInconclusive?: boolean;
}

/** A case may wait long for the cores, and its run keeps its own time. */
const NO_TIMEOUT = 0;

interface WorkerState {
  readonly config?: { root: string; config?: string };
  readonly filepath?: string;
  readonly rpc?: { ensureModuleGraphEntry(file: string, importer: string): Promise<void> };
}

const workerState = () => (Reflect.get(globalThis, '__vitest_worker__') ?? {}) as WorkerState;

/** Lets test files import what vitest's own configuration has aliases for. */
async function adoptAliases(): Promise<void> {
  const { config } = workerState();
  if (!config) return;
  const { viteConfig } = await (
    await import('vitest/node')
  ).resolveConfig({ root: config.root, config: config.config, watch: false });
  const aliases = viteConfig.resolve.alias.flatMap(({ find, replacement }) => {
    // Of patterns, only those that are a plain prefix or a whole name can be followed.
    const name =
      typeof find === 'string' ? find : /^\^((?:[\w@~#-]|\\\W)+)\$?$/.exec(find.source)?.[1].replaceAll('\\', '');
    const isFromRoot =
      replacement.startsWith('/') && !existsSync(replacement) && existsSync(join(config.root, replacement));
    const target = isFromRoot || replacement.startsWith('.') ? join(config.root, replacement) : replacement;
    return name ? [[name.replace(/\/$/, ''), target.replace(/\/$/, '')] as const] : [];
  });
  useAliases(Object.fromEntries(aliases));
}

/** A file or a folder; or tests, alone or inside arrays and objects, such as a module that has been imported whole. */
export type SuiteSource = string | URL | object;

type Session = (selection: Selection, signal: AbortSignal) => Promise<RunOutput>;

/** weakmem loads the files by itself, so vitest must be told that a change to one concerns this suite. */
async function tellOfLoadedFiles(testFile: string): Promise<void> {
  const { rpc } = workerState();
  const files = loadedFiles().filter((file) => file !== testFile);
  // vitest 3 has no such call.
  await Promise.allSettled(files.map(async (file) => rpc?.ensureModuleGraphEntry(file, testFile)));
}

async function selectionOf(source: SuiteSource, testFile: string, filter?: NameFilter): Promise<Selection> {
  if (isPath(source)) return loadTests([pathOf(source)], filter);
  const names = exportedTests(source).map(({ definition }) => definition.name);
  if (names.length === 0)
    throw new InputError('The suite was given no tests.', 'Give it tests, a module that exports some, or a path.');
  const selection = await loadTests([testFile], filter);
  return { ...selection, tests: selection.tests.filter(({ name }) => names.includes(name)) };
}

async function declareSuite(
  source: SuiteSource,
  options: Pick<SuiteOptions, 'filter' | 'failInconclusive'>,
  session: Session,
): Promise<void> {
  // weakmem itself is loading the calling file, for its tests.
  if (collectedTests.tests) return void collectedTests.tests.push(...exportedTests(source));
  const { describe, it } = await import('vitest');
  await adoptAliases();
  const testFile = workerState().filepath ?? '';
  const { tests, refusals } = await selectionOf(source, testFile, options.filter).finally(() =>
    tellOfLoadedFiles(testFile),
  );
  describe(isPath(source) ? displayPath(pathOf(source)) : 'weakmem', () => {
    for (const { file: refused, error } of refusals) it(displayPath(refused), () => Promise.reject(error));
    for (const test of tests) {
      it(test.name, { timeout: NO_TIMEOUT }, async ({ signal, skip }) => {
        const { results } = await session({ tests: [test], refusals: [] }, signal);
        const [result] = results.tests;
        if (isBad(result) || (options.failInconclusive && result.status === 'inconclusive')) {
          const error = new Error(formatResults(results));
          // The frames of the harness would only hide the trace.
          throw Object.assign(error, {
            stack: `${error.name}: ${error.message}\n    at ${[test.place.file, test.place.line ?? 1, test.place.column ?? 1].join(':')}`,
          });
        }
        if (result.status !== 'passed') skip(`${result.status}: ${result.reason}`);
      });
    }
  });
}

/**
 * Declares a vitest case for each test. Await it at the top level of a test file.
 * weakmem loads the tests' file itself and races it in other processes, so coverage and mocks do not touch the actors.
 */
export function stressSuite(source: SuiteSource, options: SuiteOptions = {}): Promise<void> {
  warnOfUnknown('stressSuite', 'run', options, ['failInconclusive']);
  return declareSuite(source, options, (selection, signal) =>
    withLock('cores', () => runTests({ mode: 'quick', ...options, signal }, performance.now(), selection), signal),
  );
}

export type CheckSuiteOptions = Omit<CheckOptions, 'paths' | 'shard' | 'bail' | 'signal'> &
  Pick<SuiteOptions, 'failInconclusive'>;

/** The same for `check`. `seconds` is the budget of each test. */
export function checkSuite(source: SuiteSource, options: CheckSuiteOptions = {}): Promise<void> {
  warnOfUnknown('checkSuite', 'check', options, ['failInconclusive']);
  return declareSuite(source, options, (selection, signal) =>
    checkTests({ ...options, signal }, performance.now(), selection),
  );
}

export { weakmemPlugin } from './api/vite-plugin';
