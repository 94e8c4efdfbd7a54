// What `run --browser` answers: the same tests in each browser in turn, with a host for each.
import type { Selection } from '../../load/select';
import { scriptsFor } from '../../race/browser/files';
import { findBrowser } from '../../race/browser/launch';
import { LaunchedBrowser } from '../../race/browser/launched';
import { RunnerPool } from '../../race/pool';
import { mergeResults } from '../../results/merge';
import { isBad, type Results } from '../../results/schema';
import type { Progress, Settled } from '../options';
import { RaceExaminer } from '../racing/examiner';
import { runSession, type Session } from '../runner';

const joined = (all: readonly Results[]) =>
  all.length === 1 ? all[0] : mergeResults(all.map((results) => ({ file: '', results })));

export async function runInBrowsers(selection: Selection, given: Settled, began: number): Promise<Results> {
  const { browsers = [], seconds, signal, bail, onProgress } = given;
  browsers.forEach(findBrowser);
  const scripts = await scriptsFor(selection.tests);
  const finished: Results[] = [];
  for (const [at, name] of browsers.entries()) {
    if (at > 0 && (signal?.aborted || (bail && finished[at - 1].tests.some(isBad))))
      return { ...joined(finished), complete: false };
    const [pool, engine] = [new RunnerPool(), new LaunchedBrowser(name, scripts)];
    try {
      const asked = at === 0 ? began : performance.now();
      const runtime = await engine.start(pool);
      // However slowly the browser starts, its tests keep two thirds of its share.
      const share = seconds && seconds / browsers.length;
      const start = Math.max(asked, performance.now() - (1000 * (share ?? Infinity)) / 3);
      const report = (progress: Progress) =>
        onProgress?.({
          ...progress,
          done: at * progress.total + progress.done,
          total: browsers.length * progress.total,
          secondsLeft: progress.secondsLeft + (browsers.length - at - 1) * (share ?? 0),
          activity: `${name}: ${progress.activity}`,
          snapshot: () => joined([...finished, progress.snapshot()]),
        });
      const options = { ...given, browsers: [name], seconds: share, jobs: 1, onProgress: report };
      const examine = (session: Session) => new RaceExaminer(session, options, [engine], pool, start, runtime);
      finished.push(await runSession(selection, { ...options, command: 'run', start }, examine));
    } finally {
      await pool.close();
    }
  }
  return joined(finished);
}
