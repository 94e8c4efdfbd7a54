// Races a linearizable() test: one scenario after another, each as a stress() test whose outcomes are its calls' results.
import { fieldOfCall } from '../../actors/linearizable/as-stress';
import { actorsOf, callsOf, type Scenario } from '../../actors/linearizable/scenario';
import { groupBy, sum } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import { race } from '../../race/race';
import { Unsupported, type Breakdown } from '../../race/trial';
import { gradeRuns } from '../../results/grade-runs';
import { isBad, type Outcome, type Run } from '../../results/schema';
import { sumRuns } from '../../results/totals';
import { failed, type Verdict } from '../../results/verdict';
import type { Examination } from '../../subjects/javascript/check/messages';
import { identityOf, rerunCommand } from '../headings';
import type { Finding } from '../runner';
import { raceSettingsOf, setupOf, type TestPlan } from './configurations';
import { skippedFor, type Runtime } from './race-test';

const SCENARIO_MS = 180;
const EXPLAINING_MS = 1500;
const EXPLAINED = 'linearizable';

const testOf = (test: LoadedTest, scenario: Scenario): LoadedTest => ({
  ...test,
  scenario,
  threads: actorsOf(scenario),
  results: callsOf(scenario).map((_, number) => ({
    name: fieldOfCall(number),
    type: 'i32',
    initial: 0,
    isText: true,
    initialText: '',
  })),
});

/** The scenarios that fit a slot of this many milliseconds, each with the results that are allowed. */
export function planScenarios(
  test: LoadedTest,
  checker: Runtime['checker'],
  slot: number,
  cpus: number,
  seed: number,
): Promise<Examination> {
  const plan = { most: Math.max(1, Math.floor(slot / SCENARIO_MS)), actors: Math.max(2, cpus) };
  return checker.examine(
    { ...test, threads: Math.min(test.threads, plan.actors) },
    { model: 'js', seed, milliseconds: Math.max(1000, slot / 3), plan },
  );
}

/** Returns undefined if the user interrupted it before it could fail. */
export async function raceLinearizable(
  { test, configurations, excuses }: TestPlan,
  slot: number,
  runtime: Runtime,
): Promise<Finding | undefined> {
  const { options, machine, pool, checker, stop, budget } = runtime;
  const [{ seed }, cpus] = [options, machine.cores.flat()];
  const start = performance.now();
  const settings = { model: 'js', seed } as const;
  const planned = configurations.length > 0 ? await planScenarios(test, checker, slot, cpus.length, seed) : undefined;
  const { plan = [] } = planned ?? {};
  // A mode's time stretches, so the first test does not lose its slot to starting processes.
  const until = Math.max(start + slot, budget.isFirm ? 0 : performance.now() + slot / 2);
  // Those that need a process of their own run only if nothing else may.
  const lighter = configurations.filter(({ executable }) => !executable.needsOwnProcess);
  const usable = lighter.length > 0 ? lighter : configurations;
  const objection: Outcome['expect'] = test.isBroken ? 'interesting' : 'forbidden';
  const runs: Run[] = [];
  let [failing, breakdown]: [Scenario?, Breakdown?] = [];
  for (const [at, { scenario, allowed }] of plan.entries()) {
    const now = performance.now();
    if (failing || stop.aborted || (at > 1 && now > Math.min(until, budget.cutoff))) break;
    const configuration = usable[at % usable.length];
    const isUnexplained = (id: string) => !allowed.includes(id);
    const counts = await race(() => configuration.executable.runnerIn(pool), {
      ...raceSettingsOf(testOf(test, scenario), configuration, machine, seed + at),
      until: now + (until - now) / (plan.length - at),
      races: runtime.races,
      isWeak: isUnexplained,
      endsAt: (id) => !test.isBroken && isUnexplained(id),
    });
    const reasons = [...counts.outcomes.keys()]
      .filter(isUnexplained)
      .map((id) => configuration.executable.excuseForOutcome?.(id, allowed));
    if (reasons.length > 0 && reasons.every(Boolean)) return skippedFor(reasons[0]!);
    const byId = groupBy(counts.outcomes, ([id]) => (isUnexplained(id) ? id : EXPLAINED));
    const outcomes = [...byId].map(([id, same]) => ({
      id,
      count: sum(same, ([, count]) => count),
      expect: id === EXPLAINED ? ('acceptable' as const) : objection,
      ...(counts.assertions.has(id) && { assertion: true, desc: counts.assertions.get(id)!.message }),
    }));
    const { seconds, overlapped } = counts;
    if (outcomes.length > 0)
      runs.push({
        ...setupOf(configuration),
        seconds,
        overlapped,
        overlap: 'estimated',
        samples: sum(outcomes, ({ count }) => count),
        outcomes,
      });
    breakdown = stop.aborted ? undefined : counts.breakdown;
    if (breakdown instanceof Unsupported) return skippedFor(breakdown.message);
    if (breakdown || outcomes.some(({ expect }) => expect === 'forbidden')) failing = scenario;
  }

  const unexplained = runs.flatMap(({ outcomes }) => outcomes).find(({ id }) => id !== EXPLAINED);
  const calls = failing ? callsOf(failing) : [];
  const grade = (): Verdict => {
    if (planned && planned.verdict.status !== 'passed') return planned.verdict;
    if (unexplained && !unexplained.assertion && !test.isBroken)
      return failed({ kind: 'unexplained-results', id: unexplained.id, calls });
    if (breakdown?.isHang) return failed({ kind: 'unexplained-hang', report: breakdown.message, calls });
    return gradeRuns({
      runs,
      threads: 2,
      cpus: cpus.length,
      error: breakdown && { kind: 'breakdown', report: breakdown.message },
      excuses,
      doubt: planned && plan.length === 0 ? { kind: 'every-scenario-blocks' } : undefined,
    });
  };
  const verdict = grade();
  if (options.signal?.aborted && verdict.status !== 'failed') return undefined;
  const milliseconds = Math.min(EXPLAINING_MS, (budget.deadline - performance.now()) / 3);
  const { check } =
    failing && verdict.status !== 'passed' && !stop.aborted
      ? await checker.examine(test, { ...settings, milliseconds, scenario: failing })
      : { check: undefined };
  return {
    verdict,
    details: {
      ...identityOf(test),
      runs: [...groupBy(runs, ({ stressor, config }) => `${stressor} ${config}`).values()].map(sumRuns),
      notes: runs.length > 0 ? [`${runs.length} scenarios were raced.`] : undefined,
      rerun: isBad(verdict) ? rerunCommand(test, options) : undefined,
      check: check?.failure && check,
    },
  };
}
