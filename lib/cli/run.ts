import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { allArmModels } from '../define/models';
import { displayPath } from '../errors';
import type { Selection } from '../load/select';
import {
  isBad,
  type BrowserName,
  type EngineName,
  type Results,
  type Shard,
  type Stressor,
  type TestResult,
} from '../results/schema';
import { toJson, writeWhole } from '../results/write';
import type { CheckOptions } from '../runner/commands/check';
import type { Mode, Progress, RunOptions } from '../runner/options';
import type { RunOutput } from '../runner/runner';
import { exitStatus, print, printJson, reports, resultsFileIn, style, tell, writeReports } from './output';
import { openProgress } from './progress';
import { showNotices } from './selection';

export interface RunFlags {
  readonly test?: RegExp[];
  readonly mode: Mode;
  readonly time?: number;
  readonly cpus?: number | number[];
  readonly jobs?: number;
  readonly verbose?: boolean;
  readonly engine?: EngineName[];
  readonly browser?: BrowserName[];
  readonly stressor?: Stressor[];
  readonly seed?: number;
  readonly shard?: Shard;
  readonly bail?: boolean;
  readonly asm?: boolean;
  readonly failInconclusive?: boolean;
  readonly failPredicted?: boolean;
  readonly failRacy?: boolean;
  readonly out: string;
  readonly format: 'text' | 'json' | 'herd';
}

/** Keeps results.json up to date while the run goes on, in no more than a hundredth of its time. */
function checkpointer(folder: string): { note(progress: Progress): void; stop(): void } {
  let [due, timer] = [0, undefined as NodeJS.Timeout | undefined];
  const save = ({ snapshot }: Progress) => {
    const start = performance.now();
    writeWhole(resultsFileIn(folder), toJson({ ...snapshot(), complete: false }), { durable: false });
    due = performance.now() + Math.max(250, 100 * (performance.now() - start));
  };
  return {
    note(progress) {
      if (due === 0) {
        // This finds a folder that cannot be written before any time is spent. No earlier run's report may pass for this one's.
        save(progress);
        for (const name of Object.keys(reports)) rmSync(join(folder, name), { force: true });
      } else if (progress.finished) {
        timer ??= setTimeout(
          () => {
            timer = undefined;
            // The disk may have room again by the end, and the last write reports it if not.
            try {
              save(progress);
            } catch {}
          },
          Math.max(0, due - performance.now()),
        );
      }
    },
    stop: () => clearTimeout(timer),
  };
}

async function printResults(results: Results, { format, verbose = false }: SessionFlags): Promise<void> {
  if (format === 'text')
    return print((await import('../report/console/results.js')).renderResults(results, style, verbose));
  for (const note of results.notes ?? []) tell(note);
  if (format === 'json') printJson(results);
  else print((await import('../report/herd.js')).renderLitmusLog(results));
}

type Command = (
  options: Pick<RunOptions, 'paths' | 'filter' | 'seconds' | 'signal' | 'onProgress'>,
) => Promise<RunOutput>;
type SessionFlags = Pick<RunFlags, 'test' | 'time' | 'verbose' | 'format' | 'failInconclusive' | 'failPredicted'> & {
  readonly out?: string;
};

/** Shows a run or a check as it goes, survives signals, and writes its reports. */
async function runWithProgress(paths: string[], flags: SessionFlags, session: Command): Promise<number> {
  const { out } = flags;
  const interruption = new AbortController();
  const [view, checkpoints] = [await openProgress(), out === undefined ? undefined : checkpointer(out)];
  let listening = false;
  const onProgress = (progress: Progress) => {
    // Until the tests have loaded there is nothing to keep, and a file that spins on import must stay interruptible.
    if (!listening)
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());
    if (!listening) showNotices(progress.notices, flags.format);
    listening = true;
    checkpoints?.note(progress);
    view.update(progress);
  };
  const options = { paths, filter: flags.test, seconds: flags.time, signal: interruption.signal, onProgress };
  const { results, selection } = await session(options).finally(() => {
    checkpoints?.stop();
    view.stop();
  });

  await printResults(results, flags);
  if (flags.format !== 'text') for (const { error } of selection.refusals) tell(error.message);
  if (out !== undefined) {
    writeWhole(resultsFileIn(out), toJson(results));
    await writeReports(results, out, flags.failInconclusive);
    tell(`Report: ${displayPath(join(out, 'index.html'))}`);
  }

  if (interruption.signal.aborted) return exitStatus.interrupted;
  if (selection.refusals.length > 0) return exitStatus.badInput;
  const isUnproven = ({ status, models }: TestResult) =>
    status === 'inconclusive' &&
    (flags.failInconclusive || (flags.failPredicted && allArmModels.some((name) => models?.[name]?.incomplete)));
  return results.tests.some((test) => isBad(test) || isUnproven(test)) ? exitStatus.failed : exitStatus.ok;
}

// Each budget began when the process did.

export async function runCommand(paths: string[], flags: RunFlags, loaded?: Selection): Promise<number> {
  const { runTests } = await import('../runner/commands/run.js');
  const { engine: engines, browser: browsers, stressor: stressors, asm: machineCode } = flags;
  return runWithProgress(paths, flags, (options) =>
    runTests({ ...flags, engines, browsers, stressors, machineCode, ...options }, 0, loaded),
  );
}

export async function surveyCommand(flags: RunFlags & { readonly write?: string }): Promise<number> {
  const [{ loadSurvey }, { settle }] = await Promise.all([import('../survey/load.js'), import('../runner/options.js')]);
  const selection = loadSurvey(settle({ cpus: flags.cpus }).cpus.length, flags.test, flags.write);
  return runCommand([], { ...flags, stressor: flags.stressor ?? ['hardware'] }, selection);
}

export async function checkCommand(paths: string[], flags: SessionFlags & CheckOptions): Promise<number> {
  const { checkTests } = await import('../runner/commands/check.js');
  return runWithProgress(paths, flags, (options) => checkTests({ ...flags, ...options }, 0));
}
