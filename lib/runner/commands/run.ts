// What `weakmem run` and `weakmem survey` answer.
import { loadTests, type Selection } from '../../load/select';
import { buildAddons } from '../../platform/addons/load';
import { createEngine } from '../../race/engines';
import { RunnerPool } from '../../race/pool';
import { processIn } from '../../race/process';
import { settle, type RunOptions } from '../options';
import { RaceExaminer } from '../racing/examiner';
import { runSession, type RunOutput } from '../runner';

/** Of a budget, the most that goes to translating tests before any has run. */
const LOADING_SHARE = 0.3;

/** `began` is when the budget began, on the clock of `performance.now()`. `loaded` takes the place of `paths`. */
export async function runTests(given: RunOptions, began = performance.now(), loaded?: Selection): Promise<RunOutput> {
  const options = settle(given);
  const { paths = [], filter, seconds = Infinity, cpus, seed } = options;
  const before = performance.now();
  // Building is part of installing, and so of no run's budget.
  const start = began + (buildAddons(['atomics', 'harness']) ? performance.now() - before : 0);
  if (options.browsers) {
    const selection = loaded ?? (await loadTests(paths, filter, { cxxflags: options.cxxflags }));
    return {
      results: await (await import('./run-in-browsers.js')).runInBrowsers(selection, options, start),
      selection,
    };
  }
  const pool = new RunnerPool();
  try {
    // The first process starts while the tests load.
    processIn(pool);
    const engines = options.engines.map((name) => createEngine(name, { cpus: cpus.length, seed }));
    if (!loaded) for (const engine of engines) engine.warmUp?.(pool);
    const checkUntil = start + LOADING_SHARE * 1000 * seconds;
    const selection = loaded ?? (await loadTests(paths, filter, { checkUntil, cxxflags: options.cxxflags }));
    const results = await runSession(
      selection,
      { ...options, command: 'run', start },
      (session) => new RaceExaminer(session, options, engines, pool, start),
    );
    return { results, selection };
  } finally {
    await pool.close();
  }
}
