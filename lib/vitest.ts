import { fileURLToPath } from 'node:url';
import { displayPath } from './errors';
import { loadTests } from './frontend/load';
import { renderTest } from './report/console/test';
import { plainStyle } from './report/console/style';
import { isBad } from './results/schema';
import { withCores } from './runner/core-lock';
import type { RunOptions } from './runner/options';
import { runTests } from './runner/run';

export interface SuiteOptions extends Omit<RunOptions, 'paths' | 'shard' | 'bail' | 'signal'> {
  /** The budget of each test. Without it the mode decides, and the default mode here is `quick`. */
  readonly seconds?: number;
  /** Fails a test whose actors did not race, which is otherwise reported as skipped. */
  readonly failInconclusive?: boolean;
}

/** A case may wait long for the cores, and its run keeps its own time. */
const NO_TIMEOUT = 0;

/**
 * Declares a vitest case for each test in a file or folder. Await it at the top level of a test file.
 * weakmem loads the file itself and races it in other processes, so coverage and mocks do not touch the actors.
 */
export async function stressSuite(path: string | URL, options: SuiteOptions = {}): Promise<void> {
  const { describe, it } = await import('vitest');
  const file = path instanceof URL || path.startsWith('file:') ? fileURLToPath(path) : path;
  const { tests, refusals } = await loadTests([file], options.filter);
  describe(displayPath(file), () => {
    for (const { file: refused, error } of refusals) it(displayPath(refused), () => Promise.reject(error));
    for (const test of tests) {
      it(test.name, { timeout: NO_TIMEOUT }, async ({ signal, skip }) => {
        const race = () =>
          runTests({ mode: 'quick', ...options, signal }, performance.now(), { tests: [test], refusals: [] });
        const { results } = await withCores(race, signal);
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
