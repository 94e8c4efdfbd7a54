// `weakmem check` of a litmus() test. Its executions are searched and, if that takes a while, its states beside them.
import { isAssertionId, isFailing } from '../../define/outcomes';
import { usableThreads } from '../../platform/cpus';
import type { Failure } from '../../results/check';
import { isBad } from '../../results/schema';
import { ranOutOfTime } from '../../results/verdict';
import type { Conclusion } from '../../search/failures/conclusion';
import { consult } from '../../subjects/litmus/consult';
import { Oracle, type ModelledTest } from '../../subjects/litmus/oracle';
import type { SearchProgress } from '../../subjects/litmus/pool/pool';
import type { Answer } from '../../subjects/litmus/search';
import { searchStates, type Grader, type StateQuestion, type StateSettings } from '../../subjects/litmus/states/search';
import { searchStatesAside } from '../../subjects/litmus/states/thread';
import { hasStates } from '../../subjects/litmus/states/translate';
import type { Finding } from '../runner';
import { findingOf } from './litmus-finding';

/** A second thread is not worth starting for a search that takes less than this. */
const ALONE_MS = 300;
const SIMPLIFYING_MS = 2000;

/** With no `outcomes`, whatever a model allows is right. */
const graderOf = (test: ModelledTest): Grader => ({
  idOf: (results) => test.idOf(results),
  objectionTo(id) {
    const grade = test.grade?.(id);
    if (!grade || !isFailing(grade)) return undefined;
    return grade.expect === 'unknown'
      ? `'${id}' matches no entry of \`outcomes\``
      : `'${id}' is forbidden${grade.desc ? `: ${grade.desc}` : ''}`;
  },
});

const switchesIn = ({ steps }: Failure) => steps.filter(({ actor }, at) => actor !== steps[at - 1]?.actor).length;
const asFinding = ({ verdict, check }: Conclusion): Finding => ({ verdict, details: { check } });

class LitmusCheck {
  private readonly oracle: Oracle;
  private readonly grader: Grader;
  private readonly start = performance.now();
  private readonly stopper = new AbortController();
  private aside: Promise<unknown> | undefined;
  private ofStates: Conclusion | undefined;
  private nextLook = this.start + ALONE_MS;

  constructor(
    private readonly test: ModelledTest,
    private readonly settings: StateSettings,
    private readonly deadline: number,
  ) {
    this.oracle = new Oracle(test);
    this.grader = graderOf(test);
  }

  private get question(): StateQuestion {
    const { test, settings } = this;
    const failRacy = settings.failRacy || Boolean(test.forbidsRaces) || settings.replay?.kind === 'race';
    return {
      ...settings,
      failRacy,
      name: test.name,
      program: test.program,
      milliseconds: this.deadline - performance.now(),
    };
  }

  /** A replay waits for the kind of failure that its token names. */
  private hasFailure({ outcomes, hang, faults, races }: Answer): boolean {
    const ids = [...outcomes.keys()];
    const has = {
      assertion: ids.some(isAssertionId),
      outcome: ids.some((id) => !isAssertionId(id) && this.grader.objectionTo(id)),
      hang: Boolean(hang),
      fault: faults.length > 0,
      race: this.question.failRacy && races.size > 0,
      linearizability: false,
    };
    const { replay } = this.settings;
    return replay ? has[replay.kind] : Object.values(has).includes(true);
  }

  /** Whether the search of executions can stop. */
  private readonly hasEnough = (answers: () => Answer[], progress: () => SearchProgress): boolean => {
    const { settings, ofStates, deadline } = this;
    const now = performance.now();
    if (now < this.nextLook) return false;
    this.nextLook = now + (now - this.start) / 10;
    if (!settings.keepGoing && this.hasFailure(answers()[0])) return true;
    if (hasStates(this.test.program) && !settings.replay)
      this.aside ??= searchStatesAside(this.question, this.grader, this.stopper.signal).then(
        (found) => ([this.ofStates, this.nextLook] = [found, 0]),
      );
    if (!ofStates || ofStates.verdict.status === 'inconclusive') return false;
    // Only the search of executions can lift an assumption, so it goes on while it may finish.
    return (
      isBad(ofStates.verdict) ||
      ofStates.check!.assumptions!.length === 0 ||
      now + 1000 * progress().secondsLeft > deadline + (deadline - this.start)
    );
  };

  /** The same failure with fewer switches, if the search of states soon finds one. */
  private simplified(finding: Finding): Finding {
    const { verdict, details } = finding;
    const { failure } = details!.check!;
    const like = { kind: failure!.kind, id: verdict.cause?.kind === 'outcome-allowed' ? verdict.cause.id : undefined };
    const found = searchStates({ ...this.question, like, milliseconds: SIMPLIFYING_MS }, this.grader);
    const simpler = found?.check?.failure;
    if (!simpler || switchesIn(simpler) >= switchesIn(failure!)) return finding;
    return {
      verdict: like.kind === 'outcome' ? verdict : found.verdict,
      details: { ...details, check: { ...details!.check!, failure: simpler } },
    };
  }

  async run(signal: AbortSignal): Promise<Finding> {
    const { test, oracle, settings, deadline, stopper } = this;
    const [usesStates, stop] = [hasStates(test.program), () => stopper.abort()];
    signal.addEventListener('abort', stop);
    try {
      if (usesStates && (settings.replay ? settings.replay.schedule : settings.preemptions !== undefined)) {
        this.aside = Promise.resolve();
        const found = searchStates({ ...this.question, milliseconds: ALONE_MS }, this.grader);
        const whole =
          found && ranOutOfTime(found.verdict)
            ? await searchStatesAside(this.question, this.grader, stopper.signal)
            : found;
        if (whole) return asFinding(whole);
      }
      const threads = Math.max(1, usableThreads() - Number(usesStates));
      await consult([[oracle, [settings.model]]], { deadline, signal, threads, hasEnough: this.hasEnough });
      const finding = findingOf(oracle, settings);
      if (finding.details?.check?.failure) return usesStates && !settings.replay ? this.simplified(finding) : finding;
      if (finding.verdict.cause?.kind !== 'model-incomplete' || !usesStates) return finding;
      // It may have stopped at once, at a loop that it cannot follow.
      await (this.aside ??
        searchStatesAside(this.question, this.grader, stopper.signal).then((found) => (this.ofStates = found)));
      return this.ofStates ? asFinding(this.ofStates) : finding;
    } finally {
      stop();
      signal.removeEventListener('abort', stop);
    }
  }
}

export const checkLitmus = (
  test: ModelledTest,
  settings: StateSettings,
  deadline: number,
  signal: AbortSignal,
): Promise<Finding> => new LitmusCheck(test, settings, deadline).run(signal);
