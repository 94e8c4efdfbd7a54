// Checks a linearizable() test, in the traced thread: each scenario in turn, and then the failing one cut down.
import { stressSourceOf, tableOf } from '../../../actors/linearizable/print';
import {
  actorsOf,
  callsOf,
  fits,
  randomScenariosOf,
  simplerThan,
  type Scenario,
} from '../../../actors/linearizable/scenario';
import { writtenScenariosOf } from '../../../actors/linearizable/written';
import type { LinearizableDefinition } from '../../../define/linearizable';
import type { Assumption } from '../../../results/check';
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import type { DataRace } from '../../../results/problems';
import type { Token } from '../../../results/replay-token';
import { errored, inconclusive, PASSED, type Doubt } from '../../../results/verdict';
import { distinct } from '../../../search/failures/assumptions';
import { FailureSearch } from '../../../search/failures/failure-search';
import type { FoundFailure } from '../../../search/failures/findings';
import { failureOf, untraceable, verdictOn } from '../../../search/failures/failures';
import type { CheckSettings, Examination } from '../check/messages';
import { replayFailure } from '../../../search/failures/replay';
import { ThreadCopy } from '../threads/thread-copy';
import { chooseScenarios, type Choosing } from './choose';
import { CannotJudge } from './one-at-a-time';
import { racingPlanOf } from './racing-plan';
import { checkSpec, type Step } from './sequential';
import { LinearizableSubject } from './subject';

/** The work that a scenario may take in each of its turns. So a slow one hides no failure in the others. */
const TURNS = [40_000, 400_000, Infinity];
/** By default, a scenario of more than two calls gets no last turn, and none once there has been this much work in all. */
const MOST_WORK = 7_000_000;
/** A race over many words has many states, so it waits for the second turn. */
const MOST_WORDS_AT_FIRST = 32;
const SHRINKING_MS = 2000;

/** What the searches of the scenarios add up to. */
class Totals {
  executions = 0;
  states = 0;
  sampled = 0;
  work = 0;
  isShared = false;
  isBounded = false;
  readonly races = new Map<string, DataRace>();
  readonly assumptions: Assumption[] = [];
  readonly searched = new Set<Scenario>();

  add(search: FailureSearch, firstWord: number): void {
    for (const key of ['executions', 'states', 'sampled', 'work'] as const) this[key] += search[key];
    this.isShared ||= search.sharing.overlap(firstWord).active.size > 0;
    this.isBounded ||= search.isBounded;
    for (const [key, race] of search.findings.races) this.races.set(key, race);
  }
}

class LinearizableCheck {
  private readonly subject: LinearizableSubject;
  private readonly test: LinearizableDefinition;
  private readonly deadline: number;
  private readonly visible = new Set<number>();

  constructor(
    copies: readonly ThreadCopy[],
    private readonly settings: CheckSettings,
  ) {
    this.deadline = performance.now() + settings.milliseconds;
    this.subject = new LinearizableSubject(copies, settings, this.deadline + SHRINKING_MS);
    this.test = this.subject.test;
  }

  private searchOf(scenario: Scenario, mostWork: number, describesRaces = false, mostWords = Infinity): FailureSearch {
    const { subject, visible } = this;
    const search: FailureSearch = new FailureSearch(subject.graphs, subject.criteriaFor(scenario), {
      visible,
      describesRaces,
      hasEnough: ({ conflicting }) => search.work > mostWork || conflicting > mostWords,
    });
    return search;
  }

  /** Whether the calls before the race all return. */
  private canStart({ before }: Scenario): boolean {
    return this.subject.retrying(
      ({ start }) =>
        before.reduce<Step | undefined>((step, call) => step?.position && step.after(call), start)?.position !==
        undefined,
    );
  }

  private shrink(failing: Scenario, found: FoundFailure, end: number): [Scenario, FoundFailure] {
    for (const scenario of simplerThan(failing)) {
      if (performance.now() > end) break;
      const search = this.canStart(scenario) && this.searchOf(scenario, TURNS[1], false, MOST_WORDS_AT_FIRST * 8);
      if (search && (search.run(end), search.found)) return this.shrink(scenario, search.found, end);
    }
    return [failing, found];
  }

  private report(scenario: Scenario, found: FoundFailure, executions: number): Examination {
    const { test, subject } = this;
    const results = Array.from(found.history, (record) => record?.result) as string[];
    const failure = {
      ...failureOf(found, subject.criteriaFor(scenario), { test: test.name, scenario, timeouts: subject.timeouts }),
      calls: tableOf(test, scenario, results),
      asStress: stressSourceOf(test, scenario, results),
    };
    return {
      verdict: verdictOn(failure),
      check: { model: this.settings.model, exhaustive: false, executions, outcomes: [], failure },
    };
  }

  private replay({ kind, schedule, scenario: given }: Token): Examination {
    const [scenario, { subject }] = [given as Scenario, this];
    const isPossible = fits(this.test, scenario) && actorsOf(scenario) <= subject.graphs.runner.actors.count;
    const found =
      isPossible && replayFailure(subject.graphs, subject.criteriaFor(scenario), kind, schedule!, this.deadline);
    return found ? this.report(scenario, found, 0) : { verdict: errored({ kind: 'stale-token' }) };
  }

  private ownAssumptions({ smallest }: Choosing, searched: ReadonlySet<Scenario>, leftOut: number): Assumption[] {
    const isTried = (scenario: Scenario) => searched.has(scenario) || !this.canStart(scenario);
    const levels = [...smallest, []].findIndex((all) => all.length === 0 || !all.every(isTried));
    const largest = Math.max(...[...searched].map((scenario) => callsOf(scenario).length));
    const extent =
      levels > 0
        ? `Every choice of up to ${levels + 1} calls was tried, and some of up to ${largest}.`
        : `Only some choices of up to ${largest} calls were tried.`;
    const slow = leftOut > 0 ? ` ${leftOut} scenarios would be slow, and were left out.` : '';
    const isWritten = typeof this.test.scenarios === 'object';
    const assumptions: Assumption[] = [
      {
        kind: 'scenarios',
        text: isWritten
          ? 'Only the scenarios that the test lists were tried.'
          : `${extent}${slow} Set \`scenarios\` to try more.`,
      },
    ];
    const names = [...this.subject.sequential.blocking]
      .filter((name) => this.test.operations[name].blocks === undefined)
      .map((name) => `\`${name}\``);
    const text = `Even alone, ${names.join(' and ')} may never return, which was taken to be on purpose. Say whether it is, with \`blocks\` or a \`spec\`.`;
    return names.length > 0 ? [...assumptions, { kind: 'blocking', text }] : assumptions;
  }

  private search(choosing: Choosing, onProgress: (steps: number) => void): Examination {
    const { subject, settings, deadline } = this;
    const scenarios = [...choosing.smallest.flat(), ...choosing.others].filter((each) => this.canStart(each));
    const isOptional = (scenario: Scenario) =>
      this.test.scenarios === undefined && !settings.scenario && callsOf(scenario).length > 2;
    const [totals, queue] = [new Totals(), scenarios.map((scenario) => ({ scenario, turn: 0 }))];
    // Even the simplest schedule of long calls takes much work.
    const scale = Math.max(1, subject.sequential.longestCall / 500);
    let [leftOut, incomplete]: [number, SearchLimit?] = [0];
    for (const [at, { scenario, turn }] of queue.entries()) {
      if (performance.now() > deadline) incomplete ??= OUT_OF_TIME;
      if (performance.now() > deadline) break;
      if (isOptional(scenario) && (totals.work > MOST_WORK || TURNS[turn] === Infinity)) {
        leftOut++;
        continue;
      }
      const search = this.searchOf(
        scenario,
        TURNS[turn] * scale,
        totals.races.size < 4 && at < 64,
        turn === 0 ? MOST_WORDS_AT_FIRST : Infinity,
      );
      const isComplete = search.run(deadline);
      totals.add(search, subject.graphs.runner.addresses.stateStart / 4);
      onProgress(totals.work);
      if (search.found)
        return this.report(
          ...this.shrink(
            scenario,
            search.found,
            performance.now() + Math.min(SHRINKING_MS, Math.max(500, settings.milliseconds)),
          ),
          totals.executions,
        );
      if (isComplete) totals.searched.add(scenario);
      if (isComplete) totals.assumptions.push(...search.assumptions(totals.assumptions));
      else if (search.limit!.kind !== 'found-enough') incomplete ??= search.limit;
      else queue.push({ scenario, turn: turn + 1 });
    }
    subject.sequential.checkMistakes();
    const { executions, states, sampled, searched, races, isBounded } = totals;
    const doubt: Doubt | undefined = incomplete
      ? { kind: 'check-incomplete', limit: incomplete, scenarios: { searched: searched.size, all: scenarios.length } }
      : searched.size === 0
        ? { kind: 'no-racing-scenario' }
        : totals.isShared
          ? undefined
          : { kind: 'nothing-shared', threads: 2, idle: [0, 1] };
    const check = {
      model: settings.model,
      exhaustive: !doubt && !isBounded,
      ...{ executions, states, sampled },
      scenarios: searched.size,
      preemptions: !doubt && isBounded ? settings.preemptions : undefined,
      outcomes: [],
      assumptions: doubt ? [] : [...distinct(totals.assumptions), ...this.ownAssumptions(choosing, searched, leftOut)],
      races: races.size > 0 ? [...races.values()] : undefined,
    };
    return { verdict: doubt ? inconclusive(doubt) : PASSED, check };
  }

  examine(onProgress: (steps: number) => void): Examination {
    const { test, subject, settings } = this;
    const { replay, seed, plan, scenario } = settings;
    if (replay?.schedule) return this.replay(replay);
    if (plan) {
      const scenarios = typeof test.scenarios === 'object' ? writtenScenariosOf(test) : randomScenariosOf(test, seed);
      return { verdict: PASSED, plan: racingPlanOf(subject, scenarios, plan, this.deadline) };
    }
    return this.search(
      scenario
        ? { smallest: [], others: [scenario] }
        : subject.retrying(({ start }) => chooseScenarios(test, start, seed)),
      onProgress,
    );
  }
}

export function examineLinearizable(
  copies: readonly ThreadCopy[],
  settings: CheckSettings,
  onProgress: (steps: number) => void,
): Examination {
  try {
    checkSpec(copies[0].definition as LinearizableDefinition);
    return new LinearizableCheck(copies, settings).examine(onProgress);
  } catch (error) {
    if (!(error instanceof CannotJudge)) throw error;
    return {
      verdict:
        error.status === 'error'
          ? errored({ kind: 'refused', report: error.message })
          : untraceable({ kind: 'untraceable', what: error.message }),
    };
  }
}
