import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { displayPath } from './errors';
import { loadTests, type Selection } from './load/select';
import { useAliases } from './modules/aliases';
import { withLock } from './platform/lock';
import { plainStyle } from './report/console/style';
import { renderTest } from './report/console/test';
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

/** Lets test files import what vitest's own configuration has aliases for. */
async function adoptAliases(): Promise<void> {
  const { config } = (Reflect.get(globalThis, '__vitest_worker__') ?? {}) as {
    config?: { root: string; config?: string };
  };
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

type Session = (selection: Selection, signal: AbortSignal) => Promise<RunOutput>;

async function declareSuite(
  path: string | URL,
  options: Pick<SuiteOptions, 'filter' | 'failInconclusive'>,
  session: Session,
): Promise<void> {
  const { describe, it } = await import('vitest');
  await adoptAliases();
  const file = path instanceof URL || path.startsWith('file:') ? fileURLToPath(path) : path;
  const { tests, refusals } = await loadTests([file], options.filter);
  describe(displayPath(file), () => {
    for (const { file: refused, error } of refusals) it(displayPath(refused), () => Promise.reject(error));
    for (const test of tests) {
      it(test.name, { timeout: NO_TIMEOUT }, async ({ signal, skip }) => {
        const { results } = await session({ tests: [test], refusals: [] }, signal);
        const [result] = results.tests;
        if (isBad(result) || (options.failInconclusive && result.status === 'inconclusive')) {
          throw new Error(
            [...renderTest(result, results.host, plainStyle, false), ...(results.notes ?? [])].join('\n'),
          );
        }
        if (result.status !== 'passed') skip(`${result.status}: ${result.reason}`);
      });
    }
  });
}

/**
 * Declares a vitest case for each test in a file or folder. Await it at the top level of a test file.
 * weakmem loads the file itself and races it in other processes, so coverage and mocks do not touch the actors.
 */
export const stressSuite = (path: string | URL, options: SuiteOptions = {}): Promise<void> =>
  declareSuite(path, options, (selection, signal) =>
    withLock('cores', () => runTests({ mode: 'quick', ...options, signal }, performance.now(), selection), signal),
  );

export type CheckSuiteOptions = Omit<CheckOptions, 'paths' | 'shard' | 'bail' | 'signal'> &
  Pick<SuiteOptions, 'failInconclusive'>;

/** The same for `check`. `seconds` is the budget of each test. */
export const checkSuite = (path: string | URL, options: CheckSuiteOptions = {}): Promise<void> =>
  declareSuite(path, options, (selection, signal) => checkTests({ ...options, signal }, performance.now(), selection));
