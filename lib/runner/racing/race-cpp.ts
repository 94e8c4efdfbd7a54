// Races a test of C++. Two searches come first: one says which outcomes are weak, and the other which can happen at all.
import { naturalOrder, unique } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import type { ModelName } from '../../define/models';
import type { Counts } from '../../race/race';
import type { CheckResult } from '../../results/check';
import { gradeRuns } from '../../results/grade-runs';
import { isBad, type Outcome } from '../../results/schema';
import { failed, inconclusive, type Verdict } from '../../results/verdict';
import { describeCause } from '../../results/wording';
import type { CppAnswer } from '../../subjects/cpp/jobs';
import { identityOf, rerunCommand } from '../headings';
import type { Finding } from '../runner';
import { setupOf, type TestPlan } from './configurations';
import { attemptAll, runOf, type Runtime } from './race-test';
import type { CppChecker } from '../../subjects/cpp/checker';

export type CppRuntime = Runtime & { readonly cppChecker: CppChecker };

const SEARCH = { share: 0.15, leastMs: 700 };
const GOVERNING = 'cpp20';

const isWhole = (check?: CheckResult) => Boolean(check?.exhaustive && !check.failure && !check.assumptions?.length);

class CppAssessor {
  constructor(
    private readonly sequential: CppAnswer,
    readonly weak: CppAnswer,
  ) {}

  /** Samples of a race share their globals, and so may do what no execution of the search does. */
  get bounds(): boolean {
    return isWhole(this.weak.check) && !this.weak.writesGlobals;
  }

  isWeak(id: string): boolean {
    const { check, writesGlobals } = this.sequential;
    return Boolean(check?.exhaustive && !writesGlobals && !check.outcomes.includes(id));
  }

  grade(_: ModelName, { outcomes, assertions }: Pick<Counts, 'outcomes' | 'assertions'>): Outcome[] {
    return [...outcomes.keys()].sort(naturalOrder).map((id) => {
      const [count, assertion] = [outcomes.get(id)!, assertions.get(id)];
      if (assertion) return { id, count, expect: 'forbidden', desc: assertion.message, assertion: true };
      if (this.bounds && !this.weak.check!.outcomes.includes(id))
        return { id, count, expect: 'forbidden', outside: GOVERNING };
      return { id, count, expect: this.isWeak(id) ? 'interesting' : 'acceptable' };
    });
  }

  get notes(): string[] {
    const { verdict, check } = this.weak;
    if (check?.failure) return [`Predicted under ${GOVERNING}: ${check.failure.message}. \`weakmem check\` shows how.`];
    if (this.weak.writesGlobals)
      return ['The test writes to globals, which all samples share, so it is not held to the search.'];
    if (this.bounds) return [];
    return [`Not held to the search: ${verdict.cause ? describeCause(verdict.cause) : 'that rests on an assumption'}.`];
  }
}

async function assessorOf(
  { name, cpp }: LoadedTest,
  slot: number,
  { budget, options, cppChecker: checker }: CppRuntime,
): Promise<CppAssessor> {
  const search = (model: ModelName) => {
    const deadline = Math.min(
      performance.now() + Math.max(SEARCH.leastMs, SEARCH.share * slot),
      (performance.now() + budget.deadline) / 2,
    );
    return checker.search(cpp!, { name, model, seed: options.seed, keepGoing: model === 'sc' }, deadline);
  };
  const weak = await search(GOVERNING);
  return new CppAssessor(cpp!.results.length > 0 ? await search('sc') : weak, weak);
}

function predicted(
  { verdict, check }: CppAnswer,
  { failRacy, failPredicted }: CppRuntime['options'],
): Verdict | undefined {
  const { kind, message } = (verdict.status === 'failed' && check?.failure) || {};
  if (!kind || !(failPredicted || (failRacy && kind === 'race'))) return undefined;
  return failed({ kind: `traced-${kind}`, summary: `predicted, not seen: ${message}` });
}

export async function raceCpp(plan: TestPlan, slot: number, runtime: CppRuntime): Promise<Finding | undefined> {
  const [{ test, configurations }, { options, machine, stop }, start] = [plan, runtime, performance.now()];
  const failures = configurations.flatMap(({ executable }) => executable.failure ?? []);
  const refusal = failures.find(({ isToolchainBroken }) => !isToolchainBroken);
  const runnable = refusal ? [] : configurations.filter(({ executable }) => executable.isBuilt);
  const assessor = runnable.length > 0 ? await assessorOf(test, slot, runtime) : undefined;
  const until = Math.max(start + slot, performance.now() + slot / 3);
  const attempts = assessor ? await attemptAll(plan, runnable, assessor, until, runtime) : [];
  const runs = attempts
    .filter(({ counts }) => counts.outcomes.size > 0)
    .map((each) => runOf(each, assessor!, options.seed));
  const broken = stop.aborted ? undefined : attempts.find(({ counts }) => counts.breakdown);
  const graded = gradeRuns({
    runs,
    threads: test.threads,
    cpus: machine.cores.flat().length,
    error: refusal
      ? { kind: 'refused', report: refusal.message }
      : broken && { kind: 'breakdown', report: broken.counts.breakdown!.message, setup: setupOf(broken.configuration) },
    excuses: plan.excuses,
    predicted: assessor && predicted(assessor.weak, options),
  });
  if (options.signal?.aborted ? graded.status !== 'failed' : stop.aborted && graded.status === 'skipped')
    return undefined;
  const { check, writesGlobals, verdict: searched } = assessor?.weak ?? {};
  const verdict =
    isBad(graded) && writesGlobals && searched?.status === 'passed' ? inconclusive({ kind: 'shared-globals' }) : graded;
  const skippedNotes = unique(
    failures.map(({ message }) => `A configuration is skipped, since it does not compile: ${message}`),
  );
  const notes = [
    ...(isBad(verdict) && check?.failure ? [] : (assessor?.notes ?? [])),
    ...(refusal ? [] : skippedNotes),
  ];
  const details = { ...identityOf(test), runs, notes };
  return {
    verdict,
    details: isBad(verdict)
      ? { ...details, rerun: rerunCommand(test, options), check: check?.failure && check }
      : details,
  };
}
