// Repeats a program() on real threads, each time in a new process, until it fails or its time is over.
import { groupBy, sum, unique } from '../../collections';
import { NO_RESULT } from '../../define/outcomes';
import { runOnce, type Ending } from '../../race/programs/sample';
import { Random } from '../../random';
import type { Failure } from '../../results/check';
import { isBad, type Outcome, type Run, type Stressor } from '../../results/schema';
import { PROGRAM_CONFIG } from '../../results/totals';
import { failed, inconclusive, PASSED, skipped, type Verdict } from '../../results/verdict';
import { identityOf, rerunCommand } from '../headings';
import type { Finding } from '../runner';
import type { TestPlan } from './configurations';
import type { Runtime } from './race-test';

/** With fewer runs, a fault in one of every ten could well be missed. */
const LEAST_RUNS = 20;
/** Of so many runs, one has no pauses. */
const PLAIN_EVERY = 6;
/** How long a run may go on after the test's time, where the budget allows. */
const OVERTIME_MS = 10_000;
const EXPLAINING_MS = 2000;

interface Sample {
  readonly stressor: Stressor;
  readonly seconds: number;
  readonly ending: Exclude<Ending, { kind: 'unfinished' }>;
}

const searchedKinds: Record<string, Failure['kind'][]> = {
  assertion: ['assertion'],
  exception: ['fault'],
  exit: ['fault'],
  hang: ['hang', 'fault'],
  unfinished: ['hang'],
};

function outcomeOf(samples: readonly Sample[]): Outcome {
  const [{ ending }, count] = [samples[0], samples.length];
  if (ending.kind === 'ok') return { id: NO_RESULT, count, expect: 'acceptable' };
  const id = `${ending.kind === 'assertion' ? 'assertion failed' : ending.kind}${ending.place ? ` at ${ending.place}` : ''}`;
  return { id, count, expect: 'forbidden', desc: ending.message, assertion: ending.kind === 'assertion' || undefined };
}

const runOf = (samples: readonly Sample[]): Run => ({
  engine: 'js',
  stressor: samples[0].stressor,
  config: PROGRAM_CONFIG,
  seconds: Number(sum(samples, ({ seconds }) => seconds).toFixed(3)),
  samples: samples.length,
  outcomes: [...groupBy(samples, ({ ending }) => ending.kind).values()].map(outcomeOf),
});

/** Returns undefined if the user interrupted it before it could fail. */
export async function raceProgram(
  { test, configurations, excuses }: TestPlan,
  slot: number,
  runtime: Runtime,
): Promise<Finding | undefined> {
  const { options, budget, checker, stop } = runtime;
  const stressors = unique(configurations.map(({ stressor }) => stressor)).filter((each) => each !== 'compiler');
  if (stressors.length === 0)
    return {
      verdict: skipped({
        kind: 'no-engine',
        excuses: configurations.length > 0 ? ['a program runs only under the hardware and delay stressors'] : excuses,
      }),
      details: identityOf(test),
    };
  const [end, random] = [performance.now() + slot, new Random(options.seed, test.name)];
  const samples: Sample[] = [];
  let [last, took]: [Ending, number] = [{ kind: 'ok' }, 0];
  while (last.kind === 'ok' && !stop.aborted && (samples.length === 0 || performance.now() + took < end)) {
    const isPlain =
      !stressors.includes('delay') ||
      (stressors.includes('hardware') && samples.length % PLAIN_EVERY === PLAIN_EVERY - 1);
    const start = performance.now();
    last = await runOnce(
      { file: test.file, name: test.name, seed: isPlain ? undefined : random.below(2 ** 31) },
      Math.min(end + OVERTIME_MS, budget.cutoff),
      stop,
    );
    took = performance.now() - start;
    if (last.kind !== 'unfinished')
      samples.push({ stressor: isPlain ? 'hardware' : 'delay', seconds: took / 1000, ending: last });
  }
  if (options.signal?.aborted && !('message' in last)) return undefined;

  // A run that was cut off may have been hanging, which a search can tell.
  const usual = Math.max(0.5, ...samples.map(({ seconds }) => seconds));
  const isSuspect = last.kind === 'unfinished' ? took > 3000 * usual : last.kind !== 'ok';
  const milliseconds = Math.min(EXPLAINING_MS, (budget.deadline - performance.now()) / 2);
  const like = { kinds: searchedKinds[last.kind] };
  const searched =
    isSuspect && !stop.aborted
      ? await checker.examine(test, { model: 'js', seed: options.seed, milliseconds, like })
      : undefined;
  const grade = (): Verdict => {
    if ('message' in last)
      return failed({
        kind: 'program-failed',
        what: last.kind,
        message: last.message,
        place: last.place,
        run: samples.length,
        stressor: samples.at(-1)!.stressor,
      });
    if (searched?.check?.failure) return searched.verdict;
    if (isSuspect) return inconclusive({ kind: 'unfinished-run', seconds: took / 1000 });
    return samples.length < LEAST_RUNS
      ? inconclusive({ kind: 'too-few-runs', runs: samples.length, least: LEAST_RUNS })
      : PASSED;
  };
  const verdict = grade();
  return {
    verdict,
    details: {
      ...identityOf(test),
      runs: [...groupBy(samples, ({ stressor }) => stressor).values()].map(runOf),
      rerun: isBad(verdict) ? rerunCommand(test, options) : undefined,
      check: searched?.check?.failure && searched.check,
    },
  };
}
